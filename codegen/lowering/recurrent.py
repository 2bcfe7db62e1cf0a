"""A GRU or an LSTM as one step per member, which calls the dense kernel twice per time step."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from codegen.lowering.dense import store
from codegen.program import Builder, Value
from codegen.reference.recurrent import GATE_BITS, KNOTS, ONE, REACH
from host.errors import InputError
from host.models.layer import Floats, Layer
from host.models.layers.recurrent import members

_WEIGHT_BITS = 8
_SUM_LIMIT = 2**16 - 1  # ±64, so that a gate times a sum fits 32 bits


def lower(builder: Builder, layer: Layer, value: Value, example: Floats) -> Value:
    networks = members(layer)
    width, units = networks[0].state.shape
    states = Value(builder.work(len(networks) * units + 3), len(networks) * units, 1 / ONE, ONE)
    # The members run one after another, so they share their scratch.
    part = builder.work(max(member.input.shape[1] for member in networks))
    driven, fed_back = builder.work(width), builder.work(width)
    cells = [builder.work(units)] if layer.options["cell"] == "lstm" else []
    sigmoid = expit(np.linspace(-REACH, REACH, KNOTS) / 2**GATE_BITS)
    curve = builder.constants(np.rint(sigmoid * ONE).astype(int), shared=True)

    for index, member in enumerate(networks):
        state = states.address + index * units
        from_input = _product(builder, member.input, member.bias, value, part, driven)
        from_state = _product(builder, member.state, np.zeros(width), states, state, fed_back)
        fields = value.address, member.steps, member.input.shape[1], units, from_input, from_state
        builder.step(f"recurrent.{layer.options['cell']}", *fields, curve, *cells)
    return replace(states, weight_bits=_WEIGHT_BITS)


def _product(
    builder: Builder, weights: Floats, bias: Floats, like: Value, source: int, target: int
) -> int:
    """The address of a dense record whose outputs are in the gates' unit."""
    unit = 2.0**-GATE_BITS
    try:
        matrix = store(
            builder, weights, bias, like, unit, bits=_WEIGHT_BITS, limit=_SUM_LIMIT, exact_unit=True
        )
    except OverflowError as error:
        raise InputError(
            "The network's weights or inputs span more than fixed point can hold. Train again "
            "with logarithmic features, such as --features log-mav, or a lower learning_rate."
        ) from error
    return builder.record("network.dense", *matrix.fields(source, target))
