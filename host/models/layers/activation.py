"""Option: `function`, one of `FUNCTIONS`."""

from collections.abc import Callable

import numpy as np

from host.models.layer import Floats, Layer

FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "relu": lambda x: np.maximum(x, 0),
    "sigmoid": lambda x: 0.5 + 0.5 * np.tanh(x / 2),
    "tanh": np.tanh,
}


def forward(layer: Layer, x: Floats) -> Floats:
    return FUNCTIONS[layer.options["function"]](x)
