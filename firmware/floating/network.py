"""The steps of linear models and small networks."""

from ulab import numpy as np

from firmware.floating.memory import confine, put

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware.floating.memory import Memory, Run

_MOST_COPIED = 4096  # weights; a copy of a larger layer might not fit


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
    kind, offset = (np.uint8, 128) if bits == 8 else (np.uint16, 16384)
    stored = np.frombuffer(memory.words, dtype=kind, offset=4 * weights, count=rows * columns)
    tiles, offsets = stored.reshape((rows // 4, 4 * columns)), memory.constants(bias, rows)
    offsets -= float(1 << shift >> 1)
    memory.watch(bias, rows)  # a round rewrites the weights and the shift with it
    x, out = memory.view(source, columns), memory.view(target, rows)
    if rows * columns > _MOST_COPIED:
        matrix, times = tiles, _tile_multiplier(tiles, offset)
    else:
        matrix, times = _untiled(tiles, offset), np.dot
        while rows > 1 and not np.any(matrix[rows - 1]):
            rows -= 1  # padding
        matrix = matrix[:rows]
    weighted, unit, most = out[:rows], memory.scalar(2.0**-shift), float(limit)

    def run() -> None:
        nonlocal weighted, out
        put(out, offsets)
        weighted += times(matrix, x)
        out *= unit
        confine(out, most)

    return run


def _untiled(tiles: "Any", offset: int) -> "Any":
    matrix = np.zeros((4 * tiles.shape[0], tiles.shape[1] // 4), dtype=np.int16)
    for row in range(4):
        for column in range(4):
            part = matrix[row::4, column::4]
            part += tiles[:, 4 * row + column :: 16]
    matrix -= offset
    return matrix


def _tile_multiplier(tiles: "Any", offset: int) -> "Callable[[Any, Any], Any]":
    """As `np.dot`, but reading the tiles where they lie."""
    parts = [tiles[:, place::16] for place in range(16)]
    total = np.zeros(4 * len(tiles))
    rows = [total[row::4] for row in range(4)]

    def times(_: "Any", x: "Any") -> "Any":
        total[:] = np.sum(x) * -offset
        for column in range(4):
            inputs = x[column::4]
            for row, sums in enumerate(rows):
                sums += np.dot(parts[4 * row + column], inputs)
        return total

    return times


def look_up(memory: "Memory", source: int, target: int, count: int, curve: int) -> "Run":
    x, out = memory.view(source, count), memory.view(target, count)
    if "places" not in memory.shared:
        memory.shared["places"] = np.linspace(-32768, 32768, 257)
    if ("knots", curve) not in memory.shared:
        memory.shared["knots", curve] = memory.constants(curve, 257)
    places, knots = memory.shared["places"], memory.shared["knots", curve]

    def run() -> None:
        put(out, np.interp(x, places, knots))

    return run
