"""Steps that prepare a classifier's inputs."""

from ulab import numpy as np

from firmware.floating.memory import confine, put

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run

_LIMIT = 16382.0  # where every entry's `low` and `width` make it saturate


def scale(memory: "Memory", entries: int, target: int, count: int) -> "Run":
    shrink = np.array([2.0**-drop for drop in memory.column(entries + 1, count, 6)])
    low, gain, bias = [memory.constants(entries + field, count, 6) for field in (2, 4, 5)]
    # The centres allow for the half counts that the integer step's shifts lose.
    centres = (low + (1 - shrink) * 0.5 - (bias - 16384) / np.maximum(gain, 1.0)) / shrink
    read = memory.gatherer(memory.column(entries, count, 6), memory.view(target, count))
    gains = gain * shrink / 32768

    def run() -> None:
        inputs = read()
        inputs -= centres
        inputs *= gains
        confine(inputs, _LIMIT)

    return run


def history(memory: "Memory", source: int, target: int, count: int, frames: int) -> "Run":
    newest, line = memory.cells(source, count), memory.cells(target, frames * count)

    def run() -> None:
        line[:-count] = line[count:]
        line[-count:] = newest

    return run


def halves(memory: "Memory", source: int, target: int, count: int, past: int, blocks: int) -> "Run":
    words, newest, out = memory.words, memory.view(source, count), memory.view(target, count)
    ring = [memory.view(past + 1 + block * count, count) for block in range(blocks)]
    half = memory.scalar(0.5)

    def run() -> None:
        nonlocal out
        oldest = ring[words[past]]
        words[past] = (words[past] + 1) % len(ring)
        put(out, oldest)
        put(oldest, newest)
        out += newest
        out *= half

    return run
