"""From scores to a command: confidence, rejection, voting and speed."""

import math

import numpy as np

from codegen.program import Builder, Value, WindowSums, curves
from codegen.program.memory import Memory, between, bit_length, fits
from codegen.steps.registry import per, step
from firmware.model import layout
from firmware.model.hold import STOPS
from firmware.model.layout import ONE
from host.errors import InputError
from host.models.model import Model
from host.settings.decision import DecisionSettings, rest_class

MOST_CLASSES = 255


def reserve_result(builder: Builder, classes: int) -> None:
    if classes > MOST_CLASSES:
        raise InputError(f"The model has {classes} classes, and a board takes {MOST_CLASSES}.")
    result = builder.work(layout.SCORES + classes)
    builder.header[layout.RESULT], builder.header[layout.CLASSES] = result, classes


def lower_confidence(builder: Builder, scores: Value) -> None:
    result, classes = builder.header[layout.RESULT], builder.header[layout.CLASSES]
    builder.meta["score_unit"] = scores.scale
    to_bits = min(2**30, max(1, round(scores.scale / math.log(2) * 2**26)))
    far, per_bit = max(1, 2**30 // to_bits), round(ONE / math.log2(classes))
    tables = curves.falling(builder), curves.rising(builder)
    builder.step(
        "decision.confidence", scores.address, result, classes, far, to_bits, per_bit, *tables
    )


def lower_vote(builder: Builder, model: Model, settings: DecisionSettings) -> None:
    result = builder.header[layout.RESULT]
    min_confidence, max_entropy, votes = settings.vote(model.front_end.step_ms)
    limits = round(min_confidence * ONE), round(max_entropy * ONE)
    builder.step("decision.vote", result, *limits, builder.work(votes), votes)
    if (other := model.info.get("other")) is not None:
        builder.step("intent.ignore", result, other)


def lower_speed(
    builder: Builder, model: Model, settings: DecisionSettings, sums: WindowSums, levels: Value
) -> None:
    """`levels` are the channels' sums of |y|, as long as those in `sums`."""
    result, step_ms = builder.header[layout.RESULT], model.front_end.step_ms
    rest = rest_class(model.classes, settings)
    per_count = sums.per_count
    ranges = [
        _speed_range(weak * per_count, strong * per_count, 1 if i == rest else settings.min_speed)
        for i, (weak, strong) in enumerate(model.strength)
    ]
    rise = math.ceil(ONE * step_ms / max(settings.ramp_ms, step_ms))
    source = levels.address, levels.count, sums.level_drop
    builder.step(
        "decision.speed", result, *source, builder.constants(ranges), rise, builder.work(2)
    )


def _speed_range(weak: float, strong: float, min_speed: float) -> list[int]:
    """shift, low, width, gain, slowest."""
    span, slowest = max(1, round(strong - weak)), round(min_speed * ONE)
    shift = max(0, span.bit_length() - 10)
    width = span >> shift
    return [shift, max(0, round(weak)) >> shift, width, ((ONE - slowest) << 15) // width, slowest]


@step(per("classes", thumb=105, viper=300, ulab=8500))
def confidence(
    memory: Memory,
    source: int,
    result: int,
    classes: int,
    far: int,
    to_bits: int,
    per_bit: int,
    falling: int,
    rising: int,
) -> None:
    """The best class (the lowest on a tie), its softmax probability, and the entropy.

    A class whose score is `far` or more below the best has no probability.
    """
    scores = memory.read(source, classes)
    gap = fits(scores.max(axis=1, keepdims=True) - scores)
    near = gap < far
    bits = fits(gap * near * to_bits) >> 14
    odds = near * (
        between(memory.constants(falling, curves.KNOTS), bits & 0xFFF, 6) >> (bits >> 12)
    )
    total = odds.sum(axis=1)
    surprise = fits((fits(odds * bits) >> 8).sum(axis=1) << 3) // (total >> 5)
    whole = bit_length(total) - 16
    part = between(memory.constants(rising, curves.KNOTS), (total >> whole) - ONE, 9)
    entropy = fits(((whole << 12) + (part >> 3) + surprise) * per_bit) >> 12
    memory.write(result + layout.SCORES, scores)
    memory.write(result + layout.PREDICTED, scores.argmax(axis=1))
    memory.write(result + layout.CONFIDENCE, (ONE << 14) // (total >> 1))
    memory.write(result + layout.ENTROPY, np.minimum(entropy, ONE))


@step(per("count", thumb=35, viper=120, ulab=2000))
def vote(
    memory: Memory, result: int, min_confidence: int, max_entropy: int, ballots: int, count: int
) -> None:
    """Decide for a class with more than half of the last `count` votes, else hold still."""
    words = memory.read(result, layout.SCORES)
    sure = words[:, layout.CONFIDENCE] >= min_confidence
    sure &= words[:, layout.ENTROPY] <= max_entropy
    cast = (sure * (words[:, layout.PREDICTED] + 1)).tolist()
    box = memory.read(ballots, count)[0].tolist()
    boxes, winners = [], []
    for ballot, stop in zip(cast, (words[:, layout.HOLD] & STOPS).tolist(), strict=True):
        box = [0] * count if stop else [ballot, *box[:-1]]
        leader = max(set(box), key=box.count)
        boxes.append(box)
        winners.append(leader if 2 * box.count(leader) > count else 0)
    memory.write(ballots, np.array(boxes))
    memory.write(result + layout.DECISION, np.array(winners) - 1)


@step(per("channels", thumb=15, viper=40, ulab=2500))
def speed(
    memory: Memory,
    result: int,
    levels: int,
    channels: int,
    drop: int,
    ranges: int,
    rise: int,
    state: int,
) -> None:
    """Strength within the class's own range, times a ramp that restarts at each change."""
    decisions = memory.read(result + layout.DECISION, 1)[:, 0]
    last, ramp = memory.read(state, 2)[0].tolist()
    ramps = []
    for decision in (decisions + 1).tolist():
        last, ramp = decision, min(ONE, rise + (ramp if decision == last else 0))
        ramps.append(ramp)
    memory.write(state, np.column_stack([decisions + 1, ramps]))
    strength = fits((memory.read(levels, channels) >> drop).sum(axis=1))
    table = memory.constants(ranges, 5 * memory.program[layout.CLASSES]).reshape(-1, 5)
    shift, low, width, gain, slowest = table[decisions].T
    wanted = slowest + (fits(((strength >> shift) - low).clip(0, width) * gain) >> 15)
    memory.write(result + layout.SPEED, (decisions >= 0) * (fits(wanted * np.array(ramps)) >> 15))
