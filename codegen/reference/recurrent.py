"""One recurrent network over one window. Gates and states are Q14, and their sums Q10.

`from_input` and `from_state` are the addresses of dense records. The first reads a scratch copy of
each of the `steps` parts of `source`, and the second the state, which is also the result.
"""

from collections.abc import Iterator

import numpy as np

from codegen.reference import network
from codegen.reference.memory import Memory, Words, between, fits

ONE = 1 << 14
GATE_BITS = 10
REACH = 8 << GATE_BITS  # the sigmoid's curve runs from -REACH to REACH
KNOTS = 129
CELL_LIMIT = 2**17 - 1  # an LSTM's cell is Q12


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
    for step in range(steps):
        yield _product(memory, record, memory.read(source + step * count, count))


def _product(memory: Memory, record: int, x: Words) -> Words:
    source, target, rows, *rest = memory.constants(record + 1, 9).tolist()
    memory.write(source, x)
    network.dense(memory, source, target, rows, *rest)
    return memory.read(target, rows)


def _finish(memory: Memory, from_state: int, state: Words) -> None:
    memory.written.clear()  # the rest was scratch, which the next member writes over
    memory.write(memory.program[from_state + 1], state)
