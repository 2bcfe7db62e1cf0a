"""Matrix times vector, with the finest weights whose worst case still fits 32 bits."""

import math
from dataclasses import dataclass

import numpy as np

from codegen.program import Builder, Value
from codegen.program.builder import padded
from codegen.program.weights import OFFSETS, pack
from host.models.layer import Floats, Layer

SCORE_LIMIT = 2**30 - 1  # so that the difference of two scores fits
_SCORE_UNIT = 1 / 256
_HEADROOM = 3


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


def lower(builder: Builder, layer: Layer, value: Value, example: Floats) -> Value:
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
