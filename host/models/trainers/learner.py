"""One compiled AdamW step over a network that is written in tinygrad."""

import ctypes
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from tinygrad.engine.jit import TinyJit
from tinygrad.engine.realize import get_runtime, resolve_params
from tinygrad.helpers import Context
from tinygrad.nn.optim import AdamW
from tinygrad.tensor import Tensor

from host.models.layer import Floats
from host.models.trainers.compiler import find_clang

Network = Callable[[Sequence[Tensor], Tensor], Tensor]  # (parameters, windows) to logits
Shape = tuple[int, ...]

_WEIGHT_DECAY = 0.05
_ONE_AT_A_TIME = threading.RLock()
_OPTIONS = {
    "DEV": "CPU",
    "TRAINING": 1,
    "NUM_CPU_THREADS": 1,
    "PARALLEL": 0,
    "JIT": 2,  # a plain list of kernels
    "MAX_KERNEL_BUFFERS": 60,  # a CPU kernel takes 63, and a gradient sums one for each time step
}


@contextmanager
def on_cpu() -> Iterator[None]:
    """Use tinygrad on one core: folds and subjects are what runs in parallel."""
    # tinygrad's state is global, and its kernel cache serves only the thread that opened it.
    cache = 2 if threading.current_thread() is threading.main_thread() else 0
    with _ONE_AT_A_TIME:
        before, os.environ["CC"] = os.environ.get("CC"), find_clang()
        try:
            with Context(**_OPTIONS, CACHELEVEL=cache):
                yield
        finally:
            del os.environ["CC"]
            os.environ.update({} if before is None else {"CC": before})


def tensor(values: Floats) -> Tensor:
    return Tensor(np.array(values, np.float32, order="C")).realize()


def cross_entropy(logits: Tensor, targets: Tensor) -> Tensor:
    return -(logits.contiguous().contiguous_backward().log_softmax() * targets).sum(axis=1).mean()


class Learner:
    """Compiling the step takes seconds, so one learner serves every fit of its shapes.

    The last parameter is the output bias. `windows` is the shape of a batch.
    """

    def __init__(self, network: Network, shapes: Sequence[Shape], windows: Shape) -> None:
        self._network = network
        self._parameters = [tensor(np.zeros(shape)) for shape in shapes]
        self._adam = AdamW(self._parameters, weight_decay=_WEIGHT_DECAY)
        inputs = windows, (windows[0], *shapes[-1]), (1,)
        self._x, self._targets, self._adam.lr = (tensor(np.zeros(shape)) for shape in inputs)
        self._inputs = [_shared(each) for each in (self._x, self._targets, self._adam.lr)]
        self._jit = TinyJit(self._step)  # It owns the buffers that the kernels work on.
        self._jit()
        self._loss = _shared(self._jit())  # The second call is the one that it captures.
        self._kernels = list(_bound_kernels(self._jit))

    def restart(self, values: Sequence[Floats]) -> None:
        for parameter, value in zip(self._parameters, values, strict=True):
            _shared(parameter)[...] = value
        for moment in (*self._adam.m, *self._adam.v):
            _shared(moment).fill(0)
        for decay in (self._adam.b1_t, self._adam.b2_t):
            _shared(decay).fill(1)

    def learn(self, x: Floats, targets: Floats, rate: float) -> float:
        """One step on one batch. Returns the loss before it."""
        for place, value in zip(self._inputs, (x, targets, rate), strict=True):
            place[...] = value
        for kernel in self._kernels:
            kernel()
        return float(self._loss)

    def values(self) -> list[Floats]:
        return [_shared(parameter).astype(float) for parameter in self._parameters]

    def _step(self) -> Tensor:
        loss = cross_entropy(self._network(self._parameters, self._x), self._targets)
        for parameter, gradient in zip(
            self._parameters, loss.gradient(*self._parameters), strict=True
        ):
            parameter.grad = gradient
        return loss.realize(*self._adam.schedule_step())


def _shared(realised: Tensor) -> np.ndarray:
    """The tensor's own memory."""
    buffer: Any = realised.uop.buffer
    memory = buffer.ensure_allocated().as_memoryview(force_zero_copy=True)
    return np.frombuffer(memory, np.float32).reshape(tuple(map(int, realised.shape)))


def _bound_kernels(jit: Any) -> Iterator[Callable[[], None]]:
    """The JIT's kernels with their addresses filled in.

    Its own replay looks every buffer up anew, which takes longer than these small kernels do.
    """
    for call in jit.captured.linear.src:
        program, arguments = call.src[0], resolve_params(call, ())
        buffers: list[Any] = [arguments[place].buffer for place in program.arg.globals]
        addresses = (buffer.ensure_allocated().get_buf("CPU").va_addr for buffer in buffers)
        yield partial(get_runtime("CPU", program).fxn, *map(ctypes.c_uint64, addresses))
