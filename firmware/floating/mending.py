"""Fills in the inputs of failed channels."""

from ulab import numpy as np

from firmware.floating.familiar import halves
from firmware.model import hold, layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def mend(
    memory: "Memory",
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
) -> "Run":
    words, flags = memory.words, memory.view(without, channels + 2)
    x, mended = memory.view(inputs, count), memory.view(levels, channels)
    rows = range(words[layout.CLASSES])

    def fill() -> int:
        both = memory.column(owners, count)
        out = np.array([max(flags[owner & 255], flags[owner >> 8 & 255]) for owner in both])
        gains = np.array([owner >> 16 for owner in both]) * (1 - out) * 2.0**-shift
        distances = []
        for row in rows:
            away = (x - halves(memory, entries, count, row)[0]) * gains
            distances.append(256 + np.sum(np.minimum(away * away, most * most)))
        blend, weights = np.zeros(count), (min(distances) / np.array(distances)) ** 4
        for row in rows:
            blend += halves(memory, entries, count, row)[0] * weights[row]
        for line in (x, memory.view(recent, count)):
            line[:] = line * (1 - out) + blend * out / np.sum(weights)
        return distances.index(min(distances))

    def run() -> None:
        word = words[result + layout.HOLD]
        names = hold.named(word) if word & hold.STOPS and not word & hold.CROWDED else []
        known = all(flags[name + 1] for name in names)
        flags[:] = 0
        mended[:] = memory.view(sums, channels)
        if not 0 < len(names) <= allowed or not all(words[spare + name] for name in names):
            return
        for name in names + [channels]:
            flags[name + 1] = 1
        if known:
            words[result + layout.HOLD] = word & ~hold.STOPS
        usual, good = memory.constants(shares + channels * fill(), channels), 1 - flags[1:-1]
        unit = min(np.dot(mended, good) / np.dot(usual, good), loudest << drop)
        mended[:] = mended * good + usual * (1 - good) * unit

    return run
