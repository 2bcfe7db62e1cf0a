"""Class probabilities from one-against-one classifiers, by pairwise coupling.

The second method of Wu, Lin and Weng (JMLR 5, 2004): with r[i, j] the probability of class i
given "i or j", find the p that sums to one and minimises sum((r[j, i] p[i] - r[i, j] p[j])^2).
"""

import numpy as np
from numpy.typing import NDArray

from host.models.layer import Floats, Layer

# The board holds probabilities in 15 bits. Nothing here is surer than it can be there.
LEAST_PROBABILITY = 2.0**-15
_CHUNK_VALUES = 1 << 21


def pairs(classes: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The two classes of each pair, in the order (0, 1), (0, 2), ... (1, 2), ..."""
    first, second = np.triu_indices(classes, 1)
    return first, second


def forward(layer: Layer, x: Floats) -> Floats:
    """Log odds of each pair's first class (windows, pairs) -> log probabilities (windows, k)."""
    classes = int(layer.options["classes"])
    chunks = np.array_split(x, 1 + len(x) * classes**2 // _CHUNK_VALUES)
    probabilities = np.concatenate([_couple(chunk, classes) for chunk in chunks])
    return np.log(np.maximum(probabilities, LEAST_PROBABILITY))


def _couple(log_odds: Floats, classes: int) -> Floats:
    first, second = pairs(classes)
    wins = np.zeros((len(log_odds), classes, classes))
    wins[:, first, second] = 0.5 + 0.5 * np.tanh(log_odds / 2)
    wins[:, second, first] = 1 - wins[:, first, second]

    # The minimum has Q p equal in every row. Adding 1 to all of Q keeps that true, since p sums
    # to one, and makes Q invertible even when the pairs agree perfectly.
    system = 1 - wins * wins.transpose(0, 2, 1)
    diagonal = np.arange(classes)
    system[:, diagonal, diagonal] += (wins**2).sum(axis=1)
    solution = np.linalg.solve(system, np.ones((len(log_odds), classes, 1)))[..., 0]
    return solution / solution.sum(axis=1, keepdims=True)
