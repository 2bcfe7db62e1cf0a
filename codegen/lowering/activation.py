"""Any function of one value, as a table with straight lines between its knots."""

from collections.abc import Callable

import numpy as np

from codegen.program import Builder, Value
from codegen.reference.network import KNOTS
from host.models.layer import Floats, Layer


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


def lower(builder: Builder, layer: Layer, value: Value, example: Floats) -> Value:
    return tabulate(builder, layer.forward, value)
