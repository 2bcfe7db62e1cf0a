"""Holds the hand still on a pattern that was never taught."""

from math import frexp

from ulab import numpy as np

from firmware.floating.memory import confine, put
from firmware.model import hold, layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.floating.memory import Memory, Run

_BIAS = 65536


def centres(memory: "Memory", entries: int, count: int) -> "Any":
    """A row for each class: the top halves of its words, which learning moves."""
    return _halves(memory, entries, count)[:, 1::2]


def _halves(memory: "Memory", entries: int, count: int) -> "Any":
    shape = memory.words[layout.CLASSES], 2 * count
    size = shape[0] * shape[1]
    return np.frombuffer(memory.words, dtype=np.int16, offset=4 * entries, count=size).reshape(
        shape
    )


def _unpacked(memory: "Memory", entries: int, count: int) -> "Any":
    """For each class, a row for each of its two directions, and one of gains."""
    rows = np.zeros((3 * memory.words[layout.CLASSES], count), dtype=np.int8)
    cells, at = memoryview(rows), 0
    for halves in _halves(memory, entries, count):
        for bits in halves[::2]:
            cells[at], cells[at + count] = bits >> 11, ((bits >> 6) + 16 & 31) - 16
            cells[at + 2 * count] = bits & 63
            at += 1
        at += 2 * count
    return rows


def distance(
    memory: "Memory",
    inputs: int,
    count: int,
    entries: int,
    shift: int,
    most: int,
    tilt: int,
    result: int,
    target: int,
) -> "Run":
    words, x, out = memory.words, memory.view(inputs, count), memory.cells(target, 1)
    means, rows = centres(memory, entries, count), _unpacked(memory, entries, count)
    away, unit = np.zeros(count), memory.scalar(2.0**-shift)
    cloud: Any = (-1,)

    def run() -> None:
        nonlocal away, cloud
        label = words[result + layout.PREDICTED]
        if cloud[0] != label:
            cloud = label, means[label], rows[3 * label : 3 * label + 2], rows[3 * label + 2]
        _, centre, directions, gains = cloud
        put(away, x)
        away -= centre
        away *= gains
        away *= unit
        confine(np.floor(away, out=away), float(most))
        first, second = memoryview(np.dot(directions, away))
        out[0] = np.dot(away, away) - (first * first + second * second) / (1 << 2 * tilt)

    return run


def _bits(value: float) -> int:
    fraction, whole = frexp(max(value, 1))
    return 256 * (whole - 2) + int(512 * fraction)


def judge(
    memory: "Memory",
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
) -> "Run":
    words, far, scores = memory.words, memory.cells(squared, 1), result + layout.SCORES
    sums = memory.view(levels, channels)

    def run() -> None:
        word = words[result + layout.HOLD] & ~(hold.UNFAMILIAR | hold.WANTS_ROUND)
        own, asked = words[usual + words[result + layout.PREDICTED]], words[state + 2]
        fresh = wary if asked else 0
        decision, stopped = words[result + layout.DECISION], word & hold.STOPS
        if own:
            ranked = sorted(words[scores : scores + classes])
            lead = _bits((ranked[-1] - ranked[-2] >> lead_drop) + least_lead)
            fresh = min(max((weight * _bits(far[0]) >> 3) - lead - own + _BIAS, -reach), reach)
        words[state] = 0 if stopped else words[state] + ((fresh - words[state]) * rate >> 8)
        if (own or (decision >= 0 and words[usual + decision])) and not stopped:
            least = words[gentle + words[result + layout.PREDICTED]]
            strange = words[state] > wary and np.sum(sums) / (1 << drop) >= least
            if words[state] > (wary if asked else limit):
                word |= hold.UNFAMILIAR
                words[result + layout.DECISION] = -1
            words[state + 1] += (layout.ONE * strange - words[state + 1]) * asking_rate >> 15
            asks = words[state + 1] > layout.ONE // (6 if asked else 3)
            words[state + 2] = hold.WANTS_ROUND * asks
        words[result + layout.HOLD] = word | words[state + 2]

    return run
