"""From scores to a command: confidence, rejection, voting and speed."""

import numpy as np

from codegen.reference.features import KNOTS, bit_length
from codegen.reference.memory import Memory, between, fits
from firmware.model import layout
from firmware.model.layout import ONE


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
    odds = near * (between(memory.constants(falling, KNOTS), bits & 0xFFF, 6) >> (bits >> 12))
    total = odds.sum(axis=1)
    surprise = fits((fits(odds * bits) >> 8).sum(axis=1) << 3) // (total >> 5)
    whole = bit_length(total) - 16
    part = between(memory.constants(rising, KNOTS), (total >> whole) - ONE, 9)
    entropy = fits(((whole << 12) + (part >> 3) + surprise) * per_bit) >> 12
    memory.write(result + layout.SCORES, scores)
    memory.write(result + layout.PREDICTED, scores.argmax(axis=1))
    memory.write(result + layout.CONFIDENCE, (ONE << 14) // (total >> 1))
    memory.write(result + layout.ENTROPY, np.minimum(entropy, ONE))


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
    for ballot, hold in zip(cast, words[:, layout.HOLD].tolist(), strict=True):
        box = [0] * count if hold else [ballot, *box[:-1]]
        leader = max(set(box), key=box.count)
        boxes.append(box)
        winners.append(leader if 2 * box.count(leader) > count else 0)
    memory.write(ballots, np.array(boxes))
    memory.write(result + layout.DECISION, np.array(winners) - 1)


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
