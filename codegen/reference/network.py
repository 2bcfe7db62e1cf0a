"""The steps of linear models and small networks."""

import numpy as np

from codegen.program.weights import unpack
from codegen.reference.memory import Memory, fits

KNOTS = 257


def dense(
    memory: Memory,
    source: int,
    target: int,
    rows: int,
    columns: int,
    weights: int,
    bias: int,
    bits: int,
    shift: int,
    limit: int,
) -> None:
    """Rows and columns are multiples of 4. Padding has zero weights."""
    matrix = unpack(memory.program.words[weights:], rows, columns, bits)
    x = memory.read(source, columns)
    if np.abs(x[:, matrix.any(axis=0)]).max(initial=0) > 32767:
        raise OverflowError("a dense step's input does not fit 16 bits")
    # Floats hold these sums exactly, and only they get a fast matrix product.
    total = (x.astype(np.float64) @ matrix.T.astype(np.float64)).astype(np.int64)
    memory.write(target, (fits(total + memory.constants(bias, rows)) >> shift).clip(-limit, limit))


def look_up(memory: Memory, source: int, target: int, count: int, curve: int) -> None:
    """A function of a 16-bit value, with a knot at every 256th."""
    knots = memory.constants(curve, KNOTS)
    x = memory.read(source, count)
    knot = 128 + (x >> 8)
    rise = fits((knots[knot + 1] - knots[knot]) * (x & 255) + 128)
    memory.write(target, knots[knot] + (rise >> 8))
