"""The two curves behind every logarithm, root and softmax, in Q15."""

import numpy as np

from codegen.program.builder import Builder

KNOTS = 65
_X = np.linspace(0, 1, KNOTS)


def rising(builder: Builder) -> int:
    """log2(1 + x)."""
    return builder.constants(np.rint(np.log2(1 + _X) * 2**15).astype(int), shared=True)


def falling(builder: Builder) -> int:
    """2**-x."""
    return builder.constants(np.rint(2 ** (15 - _X)).astype(int), shared=True)
