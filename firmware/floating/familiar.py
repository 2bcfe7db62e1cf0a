"""Holds the hand still on a pattern that was never taught."""

from math import frexp

from ulab import numpy as np

from firmware.model import hold, layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.floating.memory import Memory, Run

_BIAS = 65536


def halves(memory: "Memory", entries: int, count: int, row: int) -> "tuple[Any, Any]":
    """A class's centre, and the bits that hold its directions and gain, as floats."""
    at = 4 * (entries + row * count)
    signed = np.frombuffer(memory.words, dtype=np.int16, offset=at, count=2 * count)
    return np.array(signed[1::2], dtype=np.float), np.array(signed[::2], dtype=np.float)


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
    x, out = memory.view(inputs, count), memory.view(target, 1)

    def run() -> None:
        centre, bits = halves(memory, entries, count, memory.words[result + layout.PREDICTED])
        first, both = np.floor(bits / 2048), np.floor(bits / 64)
        second = both - 32 * np.floor((both + 16) / 32)
        away = np.floor((x - centre) * (bits - 64 * both) * 2.0**-shift)
        away = np.clip(away, -float(most), float(most))
        along = np.dot(away, first) ** 2 + np.dot(away, second) ** 2
        out[0] = np.dot(away, away) - along * 4.0**-tilt

    return run


def _bits(value: float) -> float:
    fraction, whole = frexp(max(value, 1))
    return 256 * (whole + 2 * fraction - 2)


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
) -> "Run":
    words, far, kept = memory.words, memory.view(squared, 1), memory.view(state, 3)

    def run() -> None:
        word = words[result + layout.HOLD] & ~(hold.UNFAMILIAR | hold.WANTS_ROUND)
        own, fresh = words[usual + words[result + layout.PREDICTED]], 0
        decision = words[result + layout.DECISION]
        if own:
            second, best = sorted(memory.column(result + layout.SCORES, classes))[-2:]
            lead = _bits((best - second >> lead_drop) + least_lead)
            fresh = min(max(int(weight * _bits(far[0]) / 8 - lead) - own + _BIAS, -reach), reach)
        kept[0] = 0 if word & hold.STOPS else kept[0] + ((fresh - int(kept[0])) * rate >> 8)
        if (own or (decision >= 0 and words[usual + decision])) and not word & hold.STOPS:
            if kept[0] > limit:
                word |= hold.UNFAMILIAR
                words[result + layout.DECISION] = -1
            kept[1] += (layout.ONE * (kept[0] > limit) - int(kept[1])) * asking_rate >> 15
            kept[2] = hold.WANTS_ROUND * (kept[1] > layout.ONE // (6 if kept[2] else 3))
        words[result + layout.HOLD] = word | int(kept[2])

    return run
