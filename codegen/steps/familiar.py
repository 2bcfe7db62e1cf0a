"""Holds the hand still while the pattern is none of those that were taught.

`host.models.familiarity` explains the measure. Here bits are Q8.
"""

import math
from typing import NamedTuple

import numpy as np

from codegen.program import Builder, Value, WindowSums
from codegen.program.memory import Memory, Words, bit_length, fits
from codegen.steps.registry import cycles, per, step
from firmware.model import hold, layout
from firmware.model.layout import ONE
from host.models.familiarity import DISTANCE_WEIGHT, LEAST_LEAD, Clouds, Familiarity
from host.models.model import Model

DEVIATION = 16  # counts of a distance along one feature
_BIAS = 1 << 16  # keeps each moving class's usual strangeness above zero
_SMOOTHING_MS = 450
_BEYOND_BITS = 3  # one window counts as no more than this beyond the limit
_ASKING_MS = 10_000  # of activity
_ASK_FROM, _ASK_UNTIL = ONE // 3, ONE // 6
_WARY_SHARE = 0.93  # takes the place of `familiar` in asking for a round, and while it asks
_GENTLE = 0.65  # of a gesture's usual strength. Below it, an odd pattern is no reason for a round


class CloudTable(NamedTuple):
    """A word for each class and feature.

    From the top: the centre in input counts (16 bits), the two directions (5 each), all signed,
    and the gain (6).
    """

    entries: int
    shift: int  # after the gain
    most: int  # of one feature's distance, so that the squares fit
    tilt: int  # the shift after a direction


def store_clouds(builder: Builder, clouds: Clouds, inputs: Value, still: set[int]) -> CloudTable:
    moving = [label for label in range(len(clouds.usual)) if label not in still] or list(still)
    gains = clouds.gains * inputs.scale * DEVIATION
    shift = finest_shift(np.quantile(gains[moving], 0.99), 63)
    tilt = finest_shift(np.quantile(np.abs(clouds.directions[moving]), 0.99), 15)
    directions = np.rint(clouds.directions * 2**tilt).clip(-15, 15).astype(int) & 31
    words = centre_counts(clouds, inputs) << 16 | directions[:, 0] << 11 | directions[:, 1] << 6
    entries = builder.constants(words | np.rint(gains * 2**shift).clip(1, 63).astype(int))
    builder.meta["clouds"] = entries
    return CloudTable(entries, shift, math.isqrt(2**29 // inputs.count), tilt)


def centre_counts(clouds: Clouds, inputs: Value) -> Words:
    return np.rint(clouds.centres / inputs.scale).clip(-inputs.limit, inputs.limit).astype(int)


def finest_shift(value: float, most: int) -> int:
    """The largest shift to the left that keeps `value` within `most`."""
    return int(np.clip(math.log2(most / (value + 1e-12)), 0, 24))


def lower(
    builder: Builder,
    model: Model,
    familiarity: Familiarity,
    share: float,
    table: CloudTable,
    inputs: Value,
    still: set[int],
    sums: WindowSums,
    levels: Value,
) -> None:
    """Comes between the decision and its speed, and takes `levels` as that does."""
    result, target = builder.header[layout.RESULT], builder.work(1)
    builder.step("familiar.distance", inputs.address, inputs.count, *table, result, target)
    per_logit = 1 / builder.meta["score_unit"] / 2
    floor = max(1, round(LEAST_LEAD * per_logit))
    usual = DISTANCE_WEIGHT * (familiarity.clouds.usual + math.log2(DEVIATION**2))
    usual = np.rint(256 * (usual + familiarity.middle - math.log2(floor / LEAST_LEAD))) + _BIAS
    usual[list(still)] = 0
    step_ms = 1000 * model.front_end.step / model.front_end.rate
    limit = round(256 * familiarity.limit(share))
    state = builder.work(3)
    gentle = _GENTLE * model.strength.mean(axis=1) * sums.per_count
    builder.step(
        "familiar.judge",
        result,
        len(model.classes),
        target,
        round(8 * DISTANCE_WEIGHT),
        1 if familiarity.by_lead else 31,
        floor,
        builder.constants(usual.astype(int)),
        limit,
        max(0, limit) + 256 * _BEYOND_BITS,
        min(256, math.ceil(256 * step_ms / _SMOOTHING_MS)),
        min(ONE // 2, math.ceil(ONE * step_ms / _ASKING_MS)),
        state,
        min(limit, round(256 * familiarity.limit(_WARY_SHARE))),
        levels.address,
        levels.count,
        sums.level_drop,
        builder.constants(np.rint(gentle).astype(int)),
    )


@step(per("count", thumb=32, viper=240, ulab=1850))
def distance(
    memory: Memory,
    inputs: int,
    count: int,
    entries: int,
    shift: int,
    most: int,
    tilt: int,
    result: int,
    target: int,
) -> None:
    """The squared distance from the predicted class."""
    predicted = memory.read(result + layout.PREDICTED, 1)[:, 0]
    words = memory.constants(entries, memory.program[layout.CLASSES] * count).reshape(-1, count)
    words = words[predicted]
    away = ((memory.read(inputs, count) - (words >> 16)) * (words & 63) >> shift).clip(-most, most)
    directions = (np.array([words >> 11, words >> 6]) + 16 & 31) - 16
    along = fits((away * directions).sum(axis=2)) >> tilt
    memory.write(target, fits((away**2).sum(axis=1)) - fits((along**2).sum(axis=0)))


def _bits(values: Words) -> Words:
    """log2, with straight lines between the powers of two."""
    whole = bit_length(values) - 1
    return (whole << 8) + (values << 8 >> whole) - 256


@step(lambda _, fields: cycles(500, 2800, 25_000) + fields["classes"] * cycles(15, 60, 2000))
def judge(
    memory: Memory,
    result: int,
    classes: int,
    squared: int,
    weight: int,
    lead_drop: int,
    least_lead: int,
    usual: int,
    limit: int,
    reach: int,
    rate: int,
    asking_rate: int,
    state: int,
    wary: int,
    levels: int,
    channels: int,
    drop: int,
    gentle: int,
) -> None:
    """`state` is the running strangeness, the share of activity beyond `wary`, and WANTS_ROUND.

    A class whose `usual` is 0 is no movement, and counts as ordinary. While a round is wanted,
    `wary` is the limit, and a movement starts from it: it must first show itself familiar.
    A window whose strength is below its class's `gentle` counts as within `wary` for the share.
    """
    words, usuals = memory.read(result, layout.SCORES + classes), memory.constants(usual, classes)
    scores = np.sort(words[:, layout.SCORES :], axis=1)
    lead = fits(((scores[:, -1] - scores[:, -2]) >> lead_drop) + least_lead)
    own = usuals[words[:, layout.PREDICTED]]
    bits = weight * _bits(np.maximum(memory.read(squared, 1)[:, 0], 1)) >> 3
    bits = (bits - _bits(lead) - own + _BIAS).clip(-reach, reach)
    decisions = words[:, layout.DECISION]
    active = (own != 0) | ((decisions >= 0) & (usuals[decisions] != 0))
    strange, share, asking = memory.read(state, 3)[0].tolist()
    strength = fits((memory.read(levels, channels) >> drop).sum(axis=1))
    firmly = strength >= memory.constants(gentle, classes)[words[:, layout.PREDICTED]]
    rows, windows = [], np.column_stack([words[:, layout.HOLD], bits, own, active, firmly])
    for word, measured, gesture, moves, firm in windows.tolist():
        fresh = measured if gesture else wary if asking else 0
        word &= ~(hold.UNFAMILIAR | hold.WANTS_ROUND)
        strange = 0 if word & hold.STOPS else strange + ((fresh - strange) * rate >> 8)
        if moves and not word & hold.STOPS:
            word |= hold.UNFAMILIAR * (strange > (wary if asking else limit))
            share += (ONE * firm * (strange > wary) - share) * asking_rate >> 15
            asking = hold.WANTS_ROUND * (share > (_ASK_UNTIL if asking else _ASK_FROM))
        rows.append((word | asking, strange, share, asking))
    found = np.array(rows)
    memory.write(state, found[:, 1:])
    memory.write(result + layout.HOLD, found[:, 0])
    memory.write(result + layout.DECISION, np.where(found[:, 0] & hold.UNFAMILIAR, -1, decisions))
