"""Each class takes the best of its variants' scores. Option: `classes`.

The input holds every class's first variant, then every class's second, and so on.
"""

from host.models.layer import Floats, Layer


def forward(layer: Layer, x: Floats) -> Floats:
    classes = layer.options["classes"]
    return x.reshape(len(x), x.shape[1] // classes, classes).max(axis=1)
