"""The recurrent networks as a tinygrad graph.

tinygrad fuses whatever it can, and would work out each gate again for every gradient that needs
it. The calls of `contiguous` say which values to keep instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from tinygrad.tensor import Tensor

from host.models.trainers.products import product


@dataclass(frozen=True)
class Recurrent:
    cell: str
    steps: tuple[int, ...]  # of each member

    def __call__(self, parameters: Sequence[Tensor], x: Tensor) -> Tensor:
        """The logits of windows `x`.

        `parameters` are each member's input weights, state weights, bias and output weights, then
        the output bias. Matrices are (inputs, outputs).
        """
        logits = parameters[-1]
        for member, count in enumerate(self.steps):
            from_input, from_state, bias, to_output = parameters[4 * member : 4 * member + 4]
            parts = x.flatten(1).chunk(count, 1)
            driven = [product(part.contiguous(), from_input) + bias for part in parts]
            state = (_gru if self.cell == "gru" else _lstm)(driven, from_state)
            logits = logits + product(state, to_output)
            if count == 1:  # The state weights go unused, but the optimiser wants their gradient.
                logits = logits + 0 * from_state.sum()
        return logits


def _kept(x: Tensor) -> Tensor:
    return x.contiguous().contiguous_backward()


def _tanh(x: Tensor) -> Tensor:
    """Lambert's continued fraction, within 1e-4, with the slope taken from the value.

    tinygrad's own tanh goes through a software exponential, and takes ten times as long.
    """
    fixed = x.detach()
    near = fixed.clip(-4.97, 4.97)
    square = near * near
    above = near * (135135 + square * (17325 + square * (378 + square)))
    below = 135135 + square * (62370 + square * (3150 + square * 28))
    value = (above / below).contiguous()
    return value + (x - fixed) * (1 - value * value)


def _sigmoid(x: Tensor) -> Tensor:
    return 0.5 + 0.5 * _tanh(0.5 * x)


def _fed_back(state: Tensor | None, weights: Tensor, like: Tensor) -> Tensor:
    return like.const_like(0) if state is None else product(state, weights)


def _gru(driven: Sequence[Tensor], weights: Tensor) -> Tensor:
    state: Tensor | None = None
    for drive in driven:
        reset, update, candidate = drive.chunk(3, 1)
        old_reset, old_update, old_candidate = _fed_back(state, weights, drive).chunk(3, 1)
        candidate = _tanh(candidate + _sigmoid(reset + old_reset) * old_candidate)
        change = -candidate if state is None else state - candidate
        state = _kept(candidate + _sigmoid(update + old_update) * change)
    assert state is not None
    return state


def _lstm(driven: Sequence[Tensor], weights: Tensor) -> Tensor:
    state: Tensor | None = None
    cell: Tensor | float = 0.0
    for drive in driven:
        admit, keep, show, candidate = (drive + _fed_back(state, weights, drive)).chunk(4, 1)
        cell = _kept(_sigmoid(keep) * cell + _sigmoid(admit) * _tanh(candidate))
        state = _kept(_sigmoid(show) * _tanh(cell))
    assert state is not None
    return state
