"""The recurrent networks as a tinygrad graph, and one compiled Adam step over it.

tinygrad fuses whatever it can, and would work out each gate again for every gradient that needs
it. The calls of `contiguous` say which values to keep instead.
"""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from tinygrad.engine.jit import TinyJit
from tinygrad.helpers import Context
from tinygrad.nn.optim import AdamW
from tinygrad.tensor import Tensor

from host.models.layer import Floats
from host.models.trainers.compiler import find_clang

_WEIGHT_DECAY = 0.05
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def on_cpu() -> Iterator[None]:
    """Use tinygrad on one core: folds and subjects are what runs in parallel."""
    # tinygrad's state is global, and its kernel cache serves only the thread that opened it.
    cache = 2 if threading.current_thread() is threading.main_thread() else 0
    with _ONE_AT_A_TIME:
        before, os.environ["CC"] = os.environ.get("CC"), find_clang()
        try:
            with Context(DEV="CPU", TRAINING=1, NUM_CPU_THREADS=1, PARALLEL=0, CACHELEVEL=cache):
                yield
        finally:
            del os.environ["CC"]
            os.environ.update({} if before is None else {"CC": before})


def tensor(values: Floats) -> Tensor:
    return Tensor(np.array(values, np.float32, order="C")).realize()


def loss(
    cell: str, steps: Sequence[int], parameters: Sequence[Tensor], x: Tensor, targets: Tensor
) -> Tensor:
    """Mean cross-entropy of windows `x` against one-hot `targets`.

    `parameters` are each member's input weights, state weights, bias and output weights, then the
    output bias. Matrices are (inputs, outputs).
    """
    logits = parameters[-1]
    for member, count in enumerate(steps):
        input_weights, state_weights, bias, output_weights = parameters[4 * member : 4 * member + 4]
        driven = [_kept(_product(part, input_weights) + bias) for part in x.chunk(count, 1)]
        state = (_gru if cell == "gru" else _lstm)(driven, state_weights)
        logits = logits + _product(state, output_weights)
    return -(_kept(logits).log_softmax() * targets).sum(axis=1).mean()


class Learner:
    """Compiling the step takes seconds, so one learner serves every fit of its shapes."""

    def __init__(self, cell: str, steps: Sequence[int], shapes: Sequence[tuple[int, ...]]) -> None:
        self._cell, self._steps = cell, steps
        self._parameters = [tensor(np.zeros(shape)) for shape in shapes]
        self._adam = AdamW(self._parameters, weight_decay=_WEIGHT_DECAY)
        self._compiled_step = TinyJit(self._step)

    def restart(self, values: Sequence[Floats]) -> None:
        for parameter, value in zip(self._parameters, values, strict=True):
            parameter.assign(tensor(value)).realize()
        for moment in (*self._adam.m, *self._adam.v):
            moment.assign(tensor(np.zeros(moment.shape))).realize()
        for decay in (self._adam.b1_t, self._adam.b2_t):
            decay.assign(tensor(np.ones(1))).realize()

    def learn(self, x: Floats, targets: Floats, rate: float) -> float:
        """One step on one batch. Returns the loss before it."""
        return self._compiled_step(tensor(x), tensor(targets), tensor(np.array([rate]))).item()

    def values(self) -> list[Floats]:
        return [parameter.numpy().astype(float) for parameter in self._parameters]

    def _step(self, x: Tensor, targets: Tensor, rate: Tensor) -> Tensor:
        self._adam.lr = rate
        value = loss(self._cell, self._steps, self._parameters, x, targets)
        for parameter, gradient in zip(
            self._parameters, value.gradient(*self._parameters), strict=True
        ):
            parameter.grad = gradient
        return value.realize(*self._adam.schedule_step())


def _kept(x: Tensor) -> Tensor:
    return x.contiguous().contiguous_backward()


def _product(x: Tensor, weights: Tensor) -> Tensor:
    return x.contiguous_backward() @ weights.contiguous_backward()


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
    # A network of one step never uses its state weights, but the optimiser wants their gradient.
    return weights[0] * like.zeros_like() if state is None else _kept(_product(state, weights))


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
