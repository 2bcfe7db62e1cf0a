"""How a dense step's weights are stored: with an offset, in tiles of 4 rows by 4 columns.

The offset is there because viper and Thumb load small unsigned numbers fastest. The tiles let a
kernel serve four rows from each input that it loads.
"""

import numpy as np
from numpy.typing import NDArray

OFFSETS = {8: 1 << 7, 16: 1 << 14}


def pack(weights: NDArray[np.int64], bits: int) -> NDArray[np.int32]:
    """(rows, columns), both multiples of 4, to words."""
    if np.abs(weights).max() >= OFFSETS[bits]:
        raise OverflowError(f"a weight does not fit {bits} bits")
    rows, columns = weights.shape
    tiles = (weights + OFFSETS[bits]).reshape(rows // 4, 4, columns // 4, 4).swapaxes(1, 2)
    return np.frombuffer(tiles.astype(f"<u{bits // 8}").tobytes(), "<i4")


def unpack(words: NDArray[np.int32], rows: int, columns: int, bits: int) -> NDArray[np.int64]:
    """`words` starts at the weights, and may run on past them."""
    stored = words[: rows * columns * bits // 32].astype("<i4").view(f"<u{bits // 8}")
    tiles = stored.astype(np.int64).reshape(rows // 4, columns // 4, 4, 4)
    return tiles.swapaxes(1, 2).reshape(rows, columns) - OFFSETS[bits]
