"""A multilayer perceptron as a function of one flat vector, with the derivatives of its error."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

Floats = NDArray[np.float64]
Weights = list[tuple[Floats, Floats]]

# Each activation with its slope, written in terms of the activation's output.
ACTIVATIONS: dict[str, tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]] = {
    "linear": (lambda x: x, np.ones_like),
    "relu": (lambda x: np.maximum(x, 0.0), np.sign),
    "sigmoid": (expit, lambda y: y * (1.0 - y)),
    "tanh": (np.tanh, lambda y: 1.0 - y * y),
}
JACOBIAN_ROWS = 2048


@dataclass(frozen=True)
class Perceptron:
    """`sizes` runs from inputs to outputs. The vector holds each layer's weights, then its bias."""

    sizes: tuple[int, ...]
    activation: str
    output: str = "linear"

    @property
    def parameter_count(self) -> int:
        return sum((inputs + 1) * units for inputs, units in pairwise(self.sizes))

    def initial(self, rng: np.random.Generator) -> Floats:
        return pack(
            [
                (rng.normal(0.0, inputs**-0.5, (units, inputs)), rng.uniform(-0.5, 0.5, units))
                for inputs, units in pairwise(self.sizes)
            ]
        )

    def unpack(self, vector: Floats) -> Weights:
        """Views of each layer's weights (units, inputs) and bias (units,)."""
        layers, at = [], 0
        for inputs, units in pairwise(self.sizes):
            bias_at = at + units * inputs
            layers.append(
                (vector[at:bias_at].reshape(units, inputs), vector[bias_at : bias_at + units])
            )
            at = bias_at + units
        return layers

    def outputs(self, vector: Floats, x: Floats) -> Floats:
        return self._forward(self.unpack(vector), x)[-1]

    def mse(self, vector: Floats, x: Floats, targets: Floats) -> float:
        return float(np.mean(np.square(self.outputs(vector, x) - targets)))

    def gradient(self, vector: Floats, x: Floats, targets: Floats) -> Floats:
        """Of the mean squared error."""
        layers = self.unpack(vector)
        values = self._forward(layers, x)
        deltas = self._backward(layers, values, (values[-1] - targets) * (2.0 / targets.size))
        return pack(
            [(delta.T @ below, delta.sum(0)) for delta, below in zip(deltas, values, strict=False)]
        )

    def gauss_newton(self, vector: Floats, x: Floats) -> Floats:
        """JᵀJ, where J is the Jacobian of every output of every window."""
        layers = self.unpack(vector)
        outputs, last = self.sizes[-1], self.sizes[-2]
        shared = self.parameter_count - outputs * (last + 1)
        product = np.zeros((self.parameter_count, self.parameter_count))
        for first in range(0, len(x), JACOBIAN_ROWS):
            values = self._forward(layers, x[first : first + JACOBIAN_ROWS])
            rows = len(values[0])
            for unit in range(outputs):
                deltas = self._backward(layers, values, np.eye(outputs)[unit])
                # An output depends on no other output's weights, so those columns are left out.
                deltas[-1] = deltas[-1][:, unit : unit + 1]
                parts = []
                for delta, below in zip(deltas, values, strict=False):
                    parts += [(delta[:, :, None] * below[:, None, :]).reshape(rows, -1), delta]
                jacobian = np.concatenate(parts, axis=1)
                own = shared + unit * last
                columns = np.r_[:shared, own : own + last, shared + outputs * last + unit]
                product[np.ix_(columns, columns)] += jacobian.T @ jacobian
        return product

    def _forward(self, layers: Weights, x: Floats) -> list[Floats]:
        values = [x]
        for depth, (weights, bias) in enumerate(layers, 1):
            function, _ = ACTIVATIONS[self.output if depth == len(layers) else self.activation]
            values.append(function(values[-1] @ weights.T + bias))
        return values

    def _backward(self, layers: Weights, values: list[Floats], error: Floats) -> list[Floats]:
        """Carry a derivative at the outputs back to every layer's weighted sums."""
        deltas = [error * ACTIVATIONS[self.output][1](values[-1])]
        for depth in range(len(layers) - 1, 0, -1):
            slope = ACTIVATIONS[self.activation][1](values[depth])
            deltas.insert(0, deltas[0] @ layers[depth][0] * slope)
        return deltas


def pack(layers: Weights) -> Floats:
    return np.concatenate([array.ravel() for layer in layers for array in layer], dtype=np.float64)
