"""What turns the products with the support vectors into kernel values, in Q15."""

import numpy as np

from codegen.reference.features import KNOTS
from codegen.reference.memory import Memory, between, fits

FULL = 32767


def radial(
    memory: Memory,
    inputs: int,
    size: int,
    shift: int,
    source: int,
    target: int,
    count: int,
    far: int,
    drop: int,
    gain: int,
    curve: int,
) -> None:
    """exp(-gamma * distance). The distance is the inputs' squared length less each `source`."""
    x = memory.read(inputs, size)
    length = fits(((x * x + (1 << shift >> 1)) >> shift).sum(axis=1, keepdims=True))
    distance = fits(length - memory.read(source, count)).clip(0, far)
    bits = fits((distance >> drop) * gain) >> 11
    value = between(memory.constants(curve, KNOTS), bits & 0x7FFF, 9)
    memory.write(target, np.minimum(((value << 1 >> (bits >> 15)) + 1) >> 1, FULL))


def power(memory: Memory, source: int, target: int, count: int, degree: int) -> None:
    """Bases beyond 1 are all shrunk alike, which keeps the decision better than clipping does."""
    bases = memory.read(source, count)
    peak = np.maximum(np.abs(bases).max(axis=1, keepdims=True), FULL)
    bases = fits(bases * ((FULL << 15) // peak)) >> 15
    value = bases
    for _ in range(degree - 1):
        value = fits(value * bases + (1 << 14)) >> 15
    memory.write(target, value)
