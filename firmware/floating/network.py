"""The steps of linear models and small networks."""

from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def dense(
    memory: "Memory",
    source: int,
    target: int,
    rows: int,
    columns: int,
    weights: int,
    bias: int,
    bits: int,
    shift: int,
    limit: int,
) -> "Run":
    """Reads the tiles where they lie, because a float copy of a large model would not fit."""
    kind, offset = (np.uint8, 128) if bits == 8 else (np.uint16, 16384)
    stored = np.frombuffer(memory.words, dtype=kind, offset=4 * weights, count=rows * columns)
    tiles = stored.reshape((rows // 4, 4 * columns))
    x, out = memory.view(source, columns), memory.view(target, rows)
    half, unit = (1 << shift) / 2, 2.0**-shift
    offsets = memory.constants(bias, rows) - half

    def run() -> None:
        total = offsets - np.sum(x) * offset
        for column in range(4):
            part = x[column::4].copy()
            for row in range(4):
                total[row::4] = total[row::4] + np.dot(tiles[:, 4 * row + column :: 16], part)
        out[:] = np.clip(total * unit, -float(limit), float(limit))

    return run


def look_up(memory: "Memory", source: int, target: int, count: int, curve: int) -> "Run":
    x, out = memory.view(source, count), memory.view(target, count)
    places, knots = np.linspace(-32768, 32768, 257), memory.constants(curve, 257)

    def run() -> None:
        out[:] = np.interp(x, places, knots)

    return run
