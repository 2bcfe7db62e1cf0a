"""Choose the width of a network's hidden layers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.models.folds import held_out_masks, inner_folds
from host.models.search.strategies import MistakeTally
from host.models.thinning import thinned

Array = NDArray[Any]
Fit = Callable[[tuple[int, ...], Array, Array, Array], Callable[[Array], Array]]

WIDTHS = (4, 5, 6, 8, 10, 12, 15, 20)  # Oskoei and Hu's.
FOLDS = 5
MOST_WINDOWS = 1000


def tune_hidden(
    features: Array, labels: Array, groups: Array, layers: int, score_fit: Fit, seed: int = 0
) -> tuple[int, ...]:
    """The narrowest of the layouts that do best on held-out groups.

    `score_fit(hidden, features, labels, groups)` trains one and returns its predict function.
    """
    rows = thinned(labels, MOST_WINDOWS, balanced=True, least=10)
    x, y, group = features[rows], labels[rows], groups[rows]
    masks = held_out_masks(inner_folds(y, group, FOLDS, seed))
    tally = MistakeTally()

    def mistakes(hidden: tuple[int, ...]) -> float:
        return tally.mistakes(
            int(np.sum(score_fit(hidden, x[~held], y[~held], group[~held])(x[held]) != y[held]))
            for held in masks
        )

    return min(((width,) * layers for width in WIDTHS), key=mistakes)
