"""Kernel values: the dense kernel takes the products with the vectors, and a step bends them."""

import math

import numpy as np

from codegen.lowering import curves, dense
from codegen.lowering.activation import tabulate
from codegen.program import Builder, Value
from codegen.reference.kernel import FULL
from host.models.layer import Floats, Layer

_FARTHEST_BITS = 16  # 2**-16 is nothing in Q15
_BASE_LIMIT = 2**29
_TANH_REACH = 5.0


def lower(builder: Builder, layer: Layer, value: Value, example: Floats) -> Value:
    vectors, options = layer.arrays["vectors"], layer.options
    if options["kernel"] == "rbf":
        return _radial(builder, vectors, options["gamma"], value)
    weights, bias = options["gamma"] * vectors, np.full(len(vectors), float(options["coef0"]))
    if options["kernel"] == "sigmoid":
        matrix = dense.store(builder, weights, bias, value, _TANH_REACH / FULL)
        return tabulate(builder, np.tanh, dense.apply(builder, matrix, value), FULL)

    gains = layer.arrays["gains"]
    weights, bias = weights * gains[:, None], bias * gains
    reach = max(np.abs(example @ weights.T + bias).max(), 1e-6)
    matrix = dense.store(builder, weights, bias, value, reach / FULL, limit=_BASE_LIMIT)
    bases, target = dense.apply(builder, matrix, value), builder.work(len(vectors))
    builder.step("kernel.power", bases.address, target, bases.count, options["degree"])
    return Value(target, bases.count, (bases.scale * 2**15) ** options["degree"] / 2**15, FULL)


def _radial(builder: Builder, vectors: Floats, gamma: float, value: Value) -> Value:
    """|x - v|² is |x|² less the dense step's 2 x·v - |v|², once both are in one unit."""
    shift = max(2, math.ceil(math.log2(value.count * value.limit**2)) - 29)
    unit, reach = value.scale**2 * 2**shift, value.scale * value.limit
    vectors = vectors.clip(-reach, reach)  # as the inputs are
    squares = (vectors**2).sum(axis=1)
    matrix = dense.store(
        builder, 2 * vectors, -squares, value, unit, limit=dense.SCORE_LIMIT, exact_unit=True
    )
    nearness, target = dense.apply(builder, matrix, value), builder.work(len(vectors))

    bits_per_count = min(gamma * unit / math.log(2), _FARTHEST_BITS)
    far = min(int(_FARTHEST_BITS / bits_per_count), 2**31 - 1)
    drop = max(0, far.bit_length() - 16)
    gain = int(bits_per_count * 2 ** (drop + 26))
    lengths = value.address, value.count, shift
    fields = nearness.address, target, len(vectors), far, drop, gain, curves.falling(builder)
    builder.step("kernel.radial", *lengths, *fields)
    return Value(target, len(vectors), 2**-15, FULL)
