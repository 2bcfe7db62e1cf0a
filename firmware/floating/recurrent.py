"""One GRU or LSTM over one window. States are in units of 2**-14, and gates' sums of 2**-10."""

from ulab import numpy as np

from firmware.floating.network import dense

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.floating.memory import Memory, Run


class _Product:
    """One of the two dense records that the step names."""

    def __init__(self, memory: "Memory", record: int, inputs: int, outputs: int) -> None:
        fields = memory.column(record + 1, 9)
        self.x, self._out = memory.view(fields[0], inputs), memory.view(fields[1], outputs)
        self._run = dense(memory, *fields)

    def of(self, x: "Any") -> "Any":
        self.x[:] = x
        self._run()
        return self._out / 1024


def _sigmoid(x: "Any") -> "Any":
    return np.tanh(x * 0.5) * 0.5 + 0.5


def gru(
    memory: "Memory",
    source: int,
    steps: int,
    count: int,
    units: int,
    from_input: int,
    from_state: int,
    curve: int,
) -> "Run":
    inputs = _Product(memory, from_input, count, 3 * units)
    states = _Product(memory, from_state, units, 3 * units)

    def run() -> None:
        state = np.zeros(units)
        for step in range(steps):
            driven = inputs.of(memory.view(source + step * count, count))
            fed_back = states.of(state * 16384.0)
            gates = _sigmoid(driven[: 2 * units] + fed_back[: 2 * units])
            candidate = np.tanh(driven[2 * units :] + gates[:units] * fed_back[2 * units :])
            state = candidate + gates[units:] * (state - candidate)
        states.x[:] = state * 16384.0

    return run


def lstm(
    memory: "Memory",
    source: int,
    steps: int,
    count: int,
    units: int,
    from_input: int,
    from_state: int,
    curve: int,
    cells: int,
) -> "Run":
    inputs = _Product(memory, from_input, count, 4 * units)
    states = _Product(memory, from_state, units, 4 * units)

    def run() -> None:
        state = cell = np.zeros(units)
        for step in range(steps):
            total = inputs.of(memory.view(source + step * count, count))
            total += states.of(state * 16384.0)
            gates = _sigmoid(total[: 3 * units])
            cell = gates[units : 2 * units] * cell + gates[:units] * np.tanh(total[3 * units :])
            state = gates[2 * units :] * np.tanh(cell)
        states.x[:] = state * 16384.0

    return run
