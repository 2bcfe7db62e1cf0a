"""Carries on without failed channels, by filling their inputs in from the other channels.

The other inputs say which classes the window is near, and the missing ones become a blend of
those classes' centres. Each then strays from that blend as its partner does: the input of another
channel that it follows best. So the classifier needs no second table, and a round keeps this true.
"""

from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codegen.program import Builder, Value, WindowSums
from codegen.program.memory import Memory, Words, fits
from codegen.steps.familiar import DEVIATION, CloudTable, centre_counts, finest_shift
from codegen.steps.registry import per, step
from firmware.model import hold, layout
from host.errors import warn
from host.models.familiarity import Clouds
from host.models.layer import Floats, forward
from host.models.model import Model
from host.models.thinning import thinned
from host.signal.columns import columns_of
from host.signal.features import FEATURES

_FEWEST_LEFT = 2
_MOST_LOST, _MOST_LOST_OF_ONE = 0.1, 0.4  # of the classes' windows on average, and of any class's
_TRIED_WINDOWS, _TRIED_CHANNELS = 600, 8
_LEAST_SQUARED = 256
_LARGEST_SHARE = 255
_LEAST_VARIANCE, _STEEPEST = 1e-3, 2


class _Filler(NamedTuple):
    """`owners` has a word per input: the numbers from 1 of two channels, and a gain, as bytes.

    So has `partners`: a Q8 slope in the upper half, and the partner's place in the lower.
    """

    centres: Words
    owners: Words
    partners: Words
    shift: int
    most: int
    limit: int

    def fill(self, lines: list[Words], names: list[int], everyone: int) -> Words:
        """Replace the inputs that `names` spoil. Returns the classes nearest to the first line."""
        spoilt = [*(name + 1 for name in names), everyone]
        out = np.isin(self.owners & 255, spoilt) | np.isin(self.owners >> 8 & 255, spoilt)
        kept, gains = lines[0][:, ~out], self.owners[~out] >> 16
        away = ((kept - centre) * gains >> self.shift for centre in self.centres[:, ~out])
        squared = [(each.clip(-self.most, self.most) ** 2).sum(axis=1) for each in away]
        distances = fits(np.array(squared).T + _LEAST_SQUARED)
        near = distances.min(axis=1, keepdims=True) // ((distances >> 8) + 1)
        weights = (near * near >> 8) ** 2 >> 8
        blend = fits(weights @ self.centres) // weights.sum(axis=1, keepdims=True)
        partners = self.partners[out] & 0xFFFF
        slopes = (self.partners[out] >> 16) * ~out[partners]
        for x in lines:
            strays = (x - blend)[:, partners] * slopes >> 8
            x[:, out] = (blend[:, out] + strays).clip(-self.limit, self.limit)
        return distances.argmin(axis=1)


def lower(
    builder: Builder,
    model: Model,
    clouds: Clouds,
    table: CloudTable,
    wanted: int,
    inputs: tuple[Value, Value],
    sums: WindowSums,
    levels: Value,
) -> Value:
    """`inputs` are the window's and its latest part's. Returns the mended `levels`."""
    standard, channels = inputs[0], sums.channels
    gains = standard.scale * DEVIATION / np.sqrt((clouds.gains**-2).mean(axis=0))
    shift = finest_shift(gains.max(), 255)
    owners = _owners(model) | np.rint(gains * 2**shift).clip(0, 255).astype(int) << 16
    centres, partners = centre_counts(clouds, standard), _partners(model, clouds, owners)
    filler = _Filler(centres, owners, partners, shift, table.most, standard.limit)
    spare, most = _dispensable(model, filler, standard, min(wanted, channels - _FEWEST_LEFT))
    _tell(model, wanted, spare, most)
    if not most:
        return levels
    mended = builder.work(channels)
    builder.step(
        "mending.mend",
        builder.header[layout.RESULT],
        channels,
        builder.constants(spare.astype(int)),
        most,
        builder.work(channels + 2),
        standard.address,
        inputs[1].address,
        standard.count,
        builder.constants(owners),
        table.entries,
        shift,
        table.most,
        builder.work(len(model.classes)),
        levels.address,
        mended,
        sums.level_drop,
        builder.constants(_shares(model)),
        32767 * sums.length // _LARGEST_SHARE >> sums.level_drop,
        builder.constants(partners),
        standard.limit,
    )
    builder.meta["carry_on"] = most
    return replace(levels, address=mended)


def _owners(model: Model) -> Words:
    """A channel's share of the total belongs to everyone: the number after the last channel's."""
    number = {channel: index + 1 for index, channel in enumerate(model.front_end.channels)}
    return np.array(
        [
            len(number) + 1
            if FEATURES[column.feature].formula == "share"
            else sum(number[own] << 8 * place for place, own in enumerate(column.channels))
            for column in columns_of(model.front_end)
        ]
    )


def _partners(model: Model, clouds: Clouds, owners: Words) -> Words:
    away = model.standardise(model.examples) - clouds.centres[model.example_labels]
    scatter = away.T @ away / len(away)
    slopes = scatter / (scatter.diagonal() + _LEAST_VARIANCE)
    for mine, theirs in product((owners & 255, owners >> 8 & 255), repeat=2):
        slopes[(mine[:, None] == theirs) & (theirs != 0)] = 0
    slopes[:, owners & 255 > len(model.front_end.channels)] = 0
    best = (slopes * scatter).argmax(axis=1)
    steepness = slopes[np.arange(len(best)), best].clip(-_STEEPEST, _STEEPEST)
    return np.rint(256 * steepness).astype(int) << 16 | best


def _shares(model: Model) -> Words:
    """(classes, channels): each channel's level beside the loudest one's, from 1."""
    names = np.array([column.feature for column in columns_of(model.front_end)])
    levels = np.ones((len(model.examples), len(model.front_end.channels)))
    for name in ("mav", "log-mav"):
        if name in names:
            own = model.examples[:, names == name]
            levels = np.exp(own) if FEATURES[name].log else own + 1
    members = np.eye(len(model.classes))[model.example_labels].T + 1e-9
    totals = members @ levels
    return np.ceil(_LARGEST_SHARE * totals / totals.max(axis=1, keepdims=True)).astype(int)


def _dispensable(
    model: Model, filler: _Filler, inputs: Value, wanted: int
) -> tuple[NDArray[np.bool_], int]:
    """Which channels the gestures can be told apart without, and without how many at once."""
    channels = len(model.front_end.channels)
    rows = thinned(model.example_labels, _TRIED_WINDOWS, balanced=True)
    x = np.rint(model.standardise(model.examples[rows]) / inputs.scale).astype(int)
    labels = model.example_labels[rows]

    def recalls(counts: Words) -> Floats:
        right = forward(model.layers, counts.astype(float) * inputs.scale).argmax(axis=1) == labels
        return np.array([right[labels == label].mean() for label in np.unique(labels)])

    whole = recalls(x)

    def loss(names: list[int]) -> float:
        """As a share of what may be lost."""
        mended = x.copy()
        filler.fill([mended], names, channels + 1)
        lost = whole - recalls(mended)
        return float(max(lost.mean() / _MOST_LOST, lost.max() / _MOST_LOST_OF_ONE))

    losses = np.array([loss([channel]) if wanted > 0 else np.inf for channel in range(channels)])
    spare = losses <= 1
    dearest = [channel for channel in np.argsort(-losses).tolist() if spare[channel]]
    most = int(spare.any())
    while 0 < most < min(wanted, hold.NAMES, len(dearest)) and all(
        loss(list(names)) <= 1 for names in combinations(dearest[:_TRIED_CHANNELS], most + 1)
    ):
        most += 1
    return spare, most


def _tell(model: Model, wanted: int, spare: NDArray[np.bool_], most: int) -> None:
    needed = [str(channel + 1) for channel in np.array(model.front_end.channels)[~spare]]
    if not most:
        warn(
            "safety.carry_on has no effect: the gestures cannot be told apart with a channel less."
        )
    elif needed:
        warn(
            f"The hand will stop if channel {' or '.join(needed)} fails, whatever safety.carry_on "
            "says, because the gestures cannot be told apart without it."
        )
    if 0 < most < wanted:
        warn(f"safety.carry_on is {wanted}, but this model can do without only {most} at once.")


@step(per("channels", thumb=22, viper=70, ulab=1000))
def mend(
    memory: Memory,
    result: int,
    channels: int,
    spare: int,
    allowed: int,
    without: int,
    inputs: int,
    recent: int,
    count: int,
    owners: int,
    entries: int,
    shift: int,
    most: int,
    scratch: int,
    sums: int,
    levels: int,
    drop: int,
    shares: int,
    loudest: int,
    partners: int,
    limit: int,
) -> None:
    """`without` has a flag for nobody, each channel and everyone: whose inputs were filled in.

    The hold is lifted from the second window on, so that a new failure clears the evidence.
    `levels` becomes `sums`, with a failed channel at its usual share. The cost is that of a window
    in which nothing has failed.
    """
    words, flags = memory.read(result + layout.HOLD, 1)[:, 0], memory.read(without, channels + 2)
    before, mended = flags[:1].copy(), memory.read(sums, channels)
    flags[:] = 0
    for word in set(words[words & hold.STOPS != 0].tolist()):
        names, rows = hold.named(word), np.flatnonzero(words == word)
        can = 0 < len(names) <= allowed and memory.constants(spare, channels)[names].all()
        if not can or word & hold.CROWDED:
            continue
        classes = memory.program[layout.CLASSES]
        centres = memory.constants(entries, classes * count).reshape(classes, -1) >> 16
        tables = memory.constants(owners, count), memory.constants(partners, count)
        lines = [memory.read(address, count)[rows] for address in (inputs, recent)]
        nearest = _Filler(centres, *tables, shift, most, limit).fill(lines, names, channels + 1)
        for address, line in zip((inputs, recent), lines, strict=True):
            x = memory.read(address, count)
            x[rows] = line
            memory.write(address, x)
        flags[rows[:, None], np.array([*names, channels]) + 1] = 1
        usual = memory.constants(shares, classes * channels).reshape(classes, -1)[nearest]
        good = flags[rows[0], 1:-1] == 0
        unit = (mended[rows][:, good] >> drop).sum(axis=1) // usual[:, good].sum(axis=1)
        unit = np.minimum(unit, loudest)[:, None]
        mended[rows[:, None], names] = unit * usual[:, names] << drop
    fresh = (flags > np.vstack([before, flags[:-1]])).any(axis=1)
    memory.write(without, flags)
    memory.write(levels, mended)
    memory.write(result + layout.HOLD, np.where(flags[:, -1] & ~fresh, words & ~hold.STOPS, words))
