"""Fills in the inputs of failed channels."""

from ulab import numpy as np

from firmware.floating.familiar import centres
from firmware.floating.memory import confine, put
from firmware.model import hold, layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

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
    partners: int,
    limit: int,
) -> "Run":
    words, read = memory.words, memory.view(sums, channels)
    x, mended = memory.view(inputs, count), memory.view(levels, channels)
    means, away = centres(memory, entries, count), np.zeros(count)
    bad, good, gains, heard = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(channels)
    before: list[int] = []

    def choose(names: "list[int]") -> None:
        """Mark the inputs and the channels that are good."""
        out, flags = memoryview(bad), [False] + [channel in names for channel in range(channels)]
        flags.append(True)  # for inputs that belong to every channel
        for i in range(count):
            out[i] = flags[words[owners + i] & 255] or flags[words[owners + i] >> 8 & 255]
        put(good, 1 - bad)
        sizes = np.frombuffer(words, dtype=np.uint8, offset=4 * owners, count=4 * count)[2::4]
        put(gains, good * sizes * 2.0**-shift)
        heard[:] = np.array([not flag for flag in flags[1:-1]])

    def fill() -> int:
        nonlocal away
        distances = []
        for mean in means:
            put(away, x)
            away -= mean
            away *= gains
            confine(away, float(most))
            distances.append(256 + np.dot(away, away))
        weights = (min(distances) / np.array(distances)) ** 4
        blend = np.dot(weights / np.sum(weights), means)
        usual, out = memoryview(blend), memoryview(bad)
        for view in (x, memory.view(recent, count)):
            line: Any = memoryview(view)  # of floats
            for i in range(count):
                if out[i]:
                    slope, partner = words[partners + i] >> 16, words[partners + i] & 0xFFFF
                    stray = 0 if out[partner] else (line[partner] - usual[partner]) * slope / 256
                    line[i] = usual[i] + stray
            confine(view, float(limit))
        return distances.index(min(distances))

    def run() -> None:
        nonlocal before
        word, going_without = words[result + layout.HOLD], words[without]
        names = hold.named(word) if word & hold.STOPS and not word & hold.CROWDED else []
        put(mended, read)
        words[without] = 0 < len(names) <= allowed and all(words[spare + name] for name in names)
        if not words[without]:
            return
        if going_without and all(name in before for name in names):
            words[result + layout.HOLD] = word & ~hold.STOPS
        if names != before:
            choose(names)
        usual, before = memory.constants(shares + channels * fill(), channels), names
        unit = min(np.dot(read, heard) / np.dot(usual, heard), loudest << drop)
        put(mended, read * heard + usual * (1 - heard) * unit)

    return run
