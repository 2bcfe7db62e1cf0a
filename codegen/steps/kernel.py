"""What turns the products with the support vectors into kernel values, in Q15."""

import math

import numpy as np

from codegen.program import Builder, Program, Value, curves
from codegen.program.memory import Memory, between, fits
from codegen.steps import network
from codegen.steps.registry import Cycles, cycles, lowers_layer, per, step
from host.models.layer import Floats, Layer

FULL = 32767
_FARTHEST_BITS = 16  # 2**-16 is nothing in Q15
_BASE_LIMIT = 2**29
_TANH_REACH = 5.0
_VECTOR = cycles(thumb=55, viper=300, ulab=5000)
_INPUT = cycles(thumb=16, viper=100, ulab=300)


@lowers_layer("kernel")
def lower_kernel(builder: Builder, layer: Layer, value: Value, example: Floats) -> Value:
    """The dense kernel takes the products with the vectors, and a step bends them."""
    vectors, options = layer.arrays["vectors"], layer.options
    if options["kernel"] == "rbf":
        return _lower_radial(builder, vectors, options["gamma"], value)
    weights, bias = options["gamma"] * vectors, np.full(len(vectors), float(options["coef0"]))
    if options["kernel"] == "sigmoid":
        matrix = network.store(builder, weights, bias, value, _TANH_REACH / FULL)
        return network.tabulate(builder, np.tanh, network.apply(builder, matrix, value), FULL)

    gains = layer.arrays["gains"]
    weights, bias = weights * gains[:, None], bias * gains
    reach = max(np.abs(example @ weights.T + bias).max(), 1e-6)
    matrix = network.store(builder, weights, bias, value, reach / FULL, limit=_BASE_LIMIT)
    bases, target = network.apply(builder, matrix, value), builder.work(len(vectors))
    builder.step("kernel.power", bases.address, target, bases.count, options["degree"])
    return Value(target, bases.count, (bases.scale * 2**15) ** options["degree"] / 2**15, FULL)


def _lower_radial(builder: Builder, vectors: Floats, gamma: float, value: Value) -> Value:
    """|x - v|² is |x|² less the dense step's 2 x·v - |v|², once both are in one unit."""
    shift = max(2, math.ceil(math.log2(value.count * value.limit**2)) - 29)
    unit, reach = value.scale**2 * 2**shift, value.scale * value.limit
    vectors = vectors.clip(-reach, reach)  # as the inputs are
    squares = (vectors**2).sum(axis=1)
    matrix = network.store(
        builder, 2 * vectors, -squares, value, unit, limit=network.SCORE_LIMIT, exact_unit=True
    )
    nearness, target = network.apply(builder, matrix, value), builder.work(len(vectors))

    bits_per_count = min(gamma * unit / math.log(2), _FARTHEST_BITS)
    far = min(int(_FARTHEST_BITS / bits_per_count), 2**31 - 1)
    drop = max(0, far.bit_length() - 16)
    gain = int(bits_per_count * 2 ** (drop + 26))
    lengths = value.address, value.count, shift
    fields = nearness.address, target, len(vectors), far, drop, gain, curves.falling(builder)
    builder.step("kernel.radial", *lengths, *fields)
    return Value(target, len(vectors), 2**-15, FULL)


def _radial_cycles(program: Program, fields: dict[str, int]) -> Cycles:
    return fields["count"] * _VECTOR + fields["size"] * _INPUT


@step(_radial_cycles)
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
    value = between(memory.constants(curve, curves.KNOTS), bits & 0x7FFF, 9)
    memory.write(target, np.minimum(((value << 1 >> (bits >> 15)) + 1) >> 1, FULL))


@step(per("count", "degree", thumb=19, viper=110, ulab=1000))
def power(memory: Memory, source: int, target: int, count: int, degree: int) -> None:
    """Bases beyond 1 are all shrunk alike, which keeps the decision better than clipping does."""
    bases = memory.read(source, count)
    peak = np.maximum(np.abs(bases).max(axis=1, keepdims=True), FULL)
    bases = fits(bases * ((FULL << 15) // peak)) >> 15
    value = bases
    for _ in range(degree - 1):
        value = fits(value * bases + (1 << 14)) >> 15
    memory.write(target, value)
