"""GRU and LSTM networks that read a window from its start and give their last state.

A layer holds one or more members. Member m cuts the window's features into `steps[m]` equal
parts, and has the arrays `input{m}` (gates * units, part), `state{m}` (gates * units, units) and
`bias{m}`. The members' states are set side by side, so one dense layer sums their outputs.
"""

from typing import NamedTuple

import numpy as np

from host.models.layer import Floats, Layer

# GRU: reset, update, candidate. LSTM: input, forget, output, candidate.
GATES = {"gru": 3, "lstm": 4}
_CHUNK_WINDOWS = 1024


class Member(NamedTuple):
    steps: int
    input: Floats
    state: Floats
    bias: Floats


def members(layer: Layer) -> list[Member]:
    return [
        Member(int(steps), *(layer.arrays[f"{name}{index}"] for name in Member._fields[1:]))
        for index, steps in enumerate(layer.options["steps"])
    ]


def forward(layer: Layer, x: Floats) -> Floats:
    """Features, oldest frame first (windows, features) -> states (windows, members * units)."""
    cell = _gru if layer.options["cell"] == "gru" else _lstm
    return np.concatenate(
        [
            np.hstack([cell(member, _parts(member, chunk)) for member in members(layer)])
            for chunk in np.array_split(x, 1 + len(x) // _CHUNK_WINDOWS)
        ]
    )


def _parts(member: Member, x: Floats) -> Floats:
    return x.reshape(len(x), member.steps, member.input.shape[1]).transpose(1, 0, 2)


def _sigmoid(x: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(x / 2)


def _gru(member: Member, parts: Floats) -> Floats:
    units = member.state.shape[1]
    state = np.zeros((parts.shape[1], units))
    for part in parts:
        driven, fed_back = part @ member.input.T + member.bias, state @ member.state.T
        reset, update = np.hsplit(_sigmoid(driven[:, :-units] + fed_back[:, :-units]), 2)
        candidate = np.tanh(driven[:, -units:] + reset * fed_back[:, -units:])
        state = candidate + update * (state - candidate)
    return state


def _lstm(member: Member, parts: Floats) -> Floats:
    units = member.state.shape[1]
    state = cell = np.zeros((parts.shape[1], units))
    for part in parts:
        total = part @ member.input.T + member.bias + state @ member.state.T
        admit, keep, show = np.hsplit(_sigmoid(total[:, :-units]), 3)
        cell = keep * cell + admit * np.tanh(total[:, -units:])
        state = show * np.tanh(cell)
    return state
