"""Linear models and small networks: matrix times vector, and any function of one value."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from codegen.program import Builder, Program, Value
from codegen.program.builder import padded
from codegen.program.memory import Memory, fits
from codegen.program.weights import OFFSETS, pack, unpack
from codegen.steps.registry import Cycles, cycles, lowers_layer, per, step
from host.models.layer import Floats, Layer

KNOTS = 257
SCORE_LIMIT = 2**30 - 1  # so that the difference of two scores fits
_SCORE_UNIT = 1 / 256
_HEADROOM = 3
_WEIGHT = cycles(thumb=3.75, viper=22, ulab=260)
_ROW = cycles(thumb=20, viper=140, ulab=300)
_COLUMN = cycles(thumb=10, viper=15, ulab=100)


@dataclass(frozen=True)
class Matrix:
    """Stored weights. `fields` makes a record for the step `network.dense` that uses them."""

    rows: int
    columns: int
    weights: int
    bias: int
    bits: int
    shift: int
    scale: float  # of the output
    limit: int

    def fields(self, source: int, target: int) -> tuple[int, ...]:
        shape = padded(self.rows), padded(self.columns)
        return source, target, *shape, self.weights, self.bias, self.bits, self.shift, self.limit


def store(
    builder: Builder,
    weights: Floats,
    bias: Floats,
    value: Value,
    unit: float,
    *,
    bits: int = 16,
    limit: int = 32767,
    exact_unit: bool = False,
    typical: Floats | None = None,
) -> Matrix:
    """Quantise `weights` (rows, columns) for inputs with the scale and limit of `value`.

    They are the finest whose worst case still fits 32 bits.
    One count of the output is from `unit` to twice that, or more if the weights cannot be so fine.
    `exact_unit` makes it `unit` itself, at the cost of up to one bit of the weights.
    For the `typical` input, the bias makes up for the weights' rounding.
    """
    rows, columns = weights.shape
    weights = weights * value.scale
    worst = (np.abs(weights).sum(axis=1) * value.limit + np.abs(bias)).max() + 2 * unit
    room = 2**31 - 2 - columns * value.limit  # for rounding the weights, and making up for it
    step = max(np.abs(weights).max() / (OFFSETS[bits] - 1), worst / room)
    shift = max(0, math.ceil(math.log2(unit / step)))
    if exact_unit:
        if step > unit:
            raise OverflowError("the weights are too large for that unit")
        shift = math.floor(math.log2(unit / step))
        step = unit / 2**shift
    whole = np.zeros((padded(rows), padded(columns)), np.int64)
    whole[:rows, :columns] = np.rint(weights / step)
    if typical is not None:
        counts = (typical / value.scale).clip(-value.limit, value.limit)
        bias = bias + (weights - whole[:rows, :columns] * step) @ counts
    offsets = np.zeros(padded(rows), np.int64)
    offsets[:rows] = np.rint(bias / step) + (1 << shift >> 1)
    if (np.abs(whole).sum(axis=1) * value.limit + np.abs(offsets)).max() >= 2**31:
        raise OverflowError("a dense step's accumulator could wrap")
    places = builder.constants(pack(whole, bits)), builder.constants(offsets, shared=not bias.any())
    return Matrix(rows, columns, *places, bits, shift, float(step * 2**shift), limit)


def apply(builder: Builder, matrix: Matrix, value: Value) -> Value:
    target = builder.work(matrix.rows)
    builder.step("network.dense", *matrix.fields(value.address, target))
    return Value(target, matrix.rows, matrix.scale, matrix.limit)


@lowers_layer("dense")
def lower_dense(builder: Builder, layer: Layer, value: Value, example: Floats) -> Value:
    """Options: `scores` for the last layer, or the `reach` beyond which outputs may saturate."""
    weights, bias = layer.arrays["weights"], layer.arrays["bias"]
    if layer.options.get("scores"):
        # Softmax ignores what all classes share, and the weights get finer without it.
        weights, bias = weights - weights.mean(axis=0), bias - bias.mean()
        unit, limit = _SCORE_UNIT, SCORE_LIMIT
    else:
        seen = _HEADROOM * max(np.abs(layer.forward(example)).max(), 1e-6)
        unit, limit = layer.options.get("reach", seen) / 32767, 32767
    matrix = store(
        builder,
        weights,
        bias,
        value,
        unit,
        bits=value.weight_bits,
        typical=example.mean(axis=0),
        limit=limit,
    )
    return apply(builder, matrix, value)


def tabulate(
    builder: Builder, function: Callable[[Floats], Floats], value: Value, limit: int = 8192
) -> Value:
    """`value` must lie within ±32767. The result's largest size maps to `limit`."""
    curve = function(np.linspace(-32768, 32768, KNOTS) * value.scale)
    unit = float(np.abs(curve).max() / limit)
    knots = builder.constants(np.rint(curve / unit).astype(int), shared=True)
    target = builder.work(value.count)
    builder.step("network.look_up", value.address, target, value.count, knots)
    return Value(target, value.count, unit, limit)


@lowers_layer("activation")
def lower_activation(builder: Builder, layer: Layer, value: Value, example: Floats) -> Value:
    """Any function of one value, as a table with straight lines between its knots."""
    return tabulate(builder, layer.forward, value)


def _dense_cycles(program: Program, fields: dict[str, int]) -> Cycles:
    rows, columns = fields["rows"], fields["columns"]
    return rows * columns * _WEIGHT + rows * _ROW + columns * _COLUMN


@step(_dense_cycles)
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


@step(per("count", thumb=24, viper=175, ulab=1200))
def look_up(memory: Memory, source: int, target: int, count: int, curve: int) -> None:
    """A function of a 16-bit value, with a knot at every 256th."""
    knots = memory.constants(curve, KNOTS)
    x = memory.read(source, count)
    knot = 128 + (x >> 8)
    rise = fits((knots[knot + 1] - knots[knot]) * (x & 255) + 128)
    memory.write(target, knots[knot] + (rise >> 8))
