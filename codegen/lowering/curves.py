"""The two curves behind every logarithm, root and softmax: 65 knots each, in Q15."""

import numpy as np

from codegen.program import Builder

_KNOTS = np.linspace(0, 1, 65)


def rising(builder: Builder) -> int:
    """log2(1 + x)."""
    return builder.constants(np.rint(np.log2(1 + _KNOTS) * 2**15).astype(int), shared=True)


def falling(builder: Builder) -> int:
    """2**-x."""
    return builder.constants(np.rint(2 ** (15 - _KNOTS)).astype(int), shared=True)
