"""One recurrent network over one window. Gates and states are Q14, and their sums Q10.

`from_input` and `from_state` are the addresses of dense records. The first reads a scratch copy of
each of the `steps` parts of `source`, and the second the state, which is also the result.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import expit

from codegen.program import Builder, Program, Value
from codegen.program.memory import Memory, Words, between, fits
from codegen.steps import network
from codegen.steps.registry import Cycles, cycles, cycles_of, lowers_layer, step
from host.errors import InputError
from host.models.layer import Floats, Layer
from host.models.layers.recurrent import members

ONE = 1 << 14
GATE_BITS = 10
REACH = 8 << GATE_BITS  # the sigmoid's curve runs from -REACH to REACH
KNOTS = 129
CELL_LIMIT = 2**17 - 1  # an LSTM's cell is Q12
_WEIGHT_BITS = 8
_SUM_LIMIT = 2**16 - 1  # ±64, so that a gate times a sum fits 32 bits
_TIME_STEP = cycles(thumb=600, viper=2000, ulab=150_000)


@lowers_layer("recurrent")
def lower_recurrent(builder: Builder, layer: Layer, value: Value, example: Floats) -> Value:
    """A GRU or an LSTM as one step per member, which calls the dense kernel twice per time step."""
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
        from_input = _record(builder, member.input, member.bias, value, part, driven)
        from_state = _record(builder, member.state, np.zeros(width), states, state, fed_back)
        fields = value.address, member.steps, member.input.shape[1], units, from_input, from_state
        builder.step(f"recurrent.{layer.options['cell']}", *fields, curve, *cells)
    return replace(states, weight_bits=_WEIGHT_BITS)


def _record(
    builder: Builder, weights: Floats, bias: Floats, like: Value, source: int, target: int
) -> int:
    """The address of a dense record whose outputs are in the gates' unit."""
    unit = 2.0**-GATE_BITS
    try:
        matrix = network.store(
            builder, weights, bias, like, unit, bits=_WEIGHT_BITS, limit=_SUM_LIMIT, exact_unit=True
        )
    except OverflowError as error:
        raise InputError(
            "The network's weights or inputs span more than fixed point can hold. Train again "
            "with logarithmic features, such as --features log-mav, or a lower learning_rate."
        ) from error
    return builder.record("network.dense", *matrix.fields(source, target))


def _cycles(per_unit: Cycles, program: Program, fields: dict[str, int]) -> Cycles:
    each = cycles_of(program, fields["from_input"]) + _TIME_STEP + fields["units"] * per_unit
    return fields["steps"] * each + (fields["steps"] - 1) * cycles_of(program, fields["from_state"])


@step(partial(_cycles, cycles(thumb=120, viper=550, ulab=15_000)))
def gru(
    memory: Memory,
    source: int,
    steps: int,
    count: int,
    units: int,
    from_input: int,
    from_state: int,
    curve: int,
) -> None:
    sigmoids, state = _every_value(memory, curve), np.zeros((len(memory.work), units), np.int64)
    for driven in _driven(memory, source, steps, count, from_input):
        fed_back = _product(memory, from_state, state)
        reset, update = np.hsplit(_sigmoid(sigmoids, (driven + fed_back)[:, : 2 * units]), 2)
        last = slice(2 * units, 3 * units)
        candidate = _tanh(sigmoids, driven[:, last] + (fits(reset * fed_back[:, last]) >> 14))
        state = candidate + (fits(update * (state - candidate)) >> 14)
    _finish(memory, from_state, state)


@step(partial(_cycles, cycles(thumb=235, viper=1050, ulab=25_000)))
def lstm(
    memory: Memory,
    source: int,
    steps: int,
    count: int,
    units: int,
    from_input: int,
    from_state: int,
    curve: int,
    cells: int,
) -> None:
    sigmoids = _every_value(memory, curve)
    state = cell = np.zeros((len(memory.work), units), np.int64)
    for driven in _driven(memory, source, steps, count, from_input):
        total = driven + _product(memory, from_state, state)
        admit, keep, show = np.hsplit(_sigmoid(sigmoids, total[:, : 3 * units]), 3)
        fresh = fits(admit * _tanh(sigmoids, total[:, 3 * units : 4 * units])) >> 16
        cell = ((fits(keep * cell) >> 14) + fresh).clip(-CELL_LIMIT, CELL_LIMIT)
        state = fits(show * _tanh(sigmoids, cell >> 2)) >> 14
    _finish(memory, from_state, state)


def _every_value(memory: Memory, curve: int) -> Words:
    return between(memory.constants(curve, KNOTS), np.arange(2 * REACH), 7)


def _sigmoid(sigmoids: Words, x: Words) -> Words:
    return sigmoids.take(x + REACH, mode="clip")


def _tanh(sigmoids: Words, x: Words) -> Words:
    return 2 * _sigmoid(sigmoids, 2 * x) - ONE


def _driven(memory: Memory, source: int, steps: int, count: int, record: int) -> Iterator[Words]:
    for time in range(steps):
        yield _product(memory, record, memory.read(source + time * count, count))


def _product(memory: Memory, record: int, x: Words) -> Words:
    source, target, rows, *rest = memory.program.step(record).fields
    memory.write(source, x)
    network.dense(memory, source, target, rows, *rest)
    return memory.read(target, rows)


def _finish(memory: Memory, from_state: int, state: Words) -> None:
    memory.written.clear()  # the rest was scratch, which the next member writes over
    memory.write(memory.program[from_state + 1], state)
