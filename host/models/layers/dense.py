"""Arrays: `weights` (outputs, inputs) and `bias` (outputs,)."""

from host.models.layer import Floats, Layer


def forward(layer: Layer, x: Floats) -> Floats:
    return x @ layer.arrays["weights"].T + layer.arrays["bias"]
