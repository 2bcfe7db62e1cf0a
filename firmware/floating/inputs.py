"""Steps that prepare a classifier's inputs."""

from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def scale(memory: "Memory", entries: int, target: int, count: int) -> "Run":
    read, out = memory.gatherer(memory.column(entries, count, 6)), memory.view(target, count)
    shrink = np.array([2.0**-drop for drop in memory.column(entries + 1, count, 6)])
    low, width, gain, bias = [memory.constants(entries + i, count, 6) for i in range(2, 6)]
    # The constants allow for the half counts that the integer step's shifts lose.
    low = low + (1 - shrink) * 0.5
    gain, bias = gain / 32768, bias / 32768 - 0.5

    def run() -> None:
        out[:] = np.minimum(np.maximum(read() * shrink - low, 0.0), width) * gain + bias

    return run


def history(memory: "Memory", source: int, target: int, count: int, frames: int) -> "Run":
    newest, line = memory.view(source, count), memory.view(target, frames * count)

    def run() -> None:
        line[:-count] = line[count:].copy()
        line[-count:] = newest

    return run


def halves(memory: "Memory", source: int, target: int, count: int, past: int, blocks: int) -> "Run":
    newest, out = memory.view(source, count), memory.view(target, count)
    place, line = memory.view(past, 1), memory.view(past + 1, blocks * count)

    def run() -> None:
        at = int(place[0]) * count
        out[:] = (line[at : at + count] + newest) * 0.5
        line[at : at + count] = newest
        place[0] = (place[0] + 1) % blocks

    return run
