"""The kernel of the input with each of `vectors` (vectors, inputs).

Options: `kernel` (rbf, poly or sigmoid), `gamma`, `coef0` and `degree`, as in scikit-learn.
A polynomial kernel multiplies each base by its `gains` (vectors,) before taking the power.
"""

import numpy as np

from host.models.layer import Floats, Layer


def forward(layer: Layer, x: Floats) -> Floats:
    vectors, options = layer.arrays["vectors"], layer.options
    products = x @ vectors.T
    if options["kernel"] == "rbf":
        distances = (x**2).sum(axis=1)[:, None] - 2 * products + (vectors**2).sum(axis=1)
        return np.exp(-options["gamma"] * np.maximum(distances, 0))
    base = options["gamma"] * products + options["coef0"]
    if options["kernel"] == "poly":
        return (base * layer.arrays["gains"]) ** options["degree"]
    return np.tanh(base)
