"""Folds within the training data, for choices that must not see the test data."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray


def inner_folds(
    labels: NDArray[Any], groups: NDArray[Any], count: int, seed: int
) -> NDArray[np.intp]:
    """A fold number below `count` for each window, or -1 for one that is never held out.

    Groups stay whole, and every class keeps training windows whichever fold is left out.
    A class with a single group is cut into stretches of time instead.
    """
    _, group_of = np.unique(groups, return_inverse=True)
    order = np.random.default_rng(seed).permutation(int(group_of.max()) + 1)[group_of]
    folds = np.full(len(labels), -1, np.intp)
    for label in np.unique(labels):
        rows = np.flatnonzero(labels == label)
        distinct, rank = np.unique(order[rows], return_inverse=True)
        if len(distinct) > 1:
            folds[rows] = rank % count
        elif len(rows) > 1:
            folds[rows] = np.arange(len(rows)) * min(count, len(rows)) // len(rows)
    return folds


def held_out_masks(folds: NDArray[np.intp]) -> list[NDArray[np.bool_]]:
    return [folds == fold for fold in np.unique(folds[folds >= 0])]


class Contest:
    """Adds up candidates' mistakes, and drops each as soon as it cannot be the best so far.

    The winner is the same as if every fold had been fitted.
    """

    def __init__(self) -> None:
        self._fewest = math.inf

    def mistakes(self, by_fold: Iterator[int]) -> float:
        total = 0
        while total < self._fewest:
            if (more := next(by_fold, None)) is None:
                self._fewest = total
                return total
            total += more
        return math.inf


def thinned(labels: NDArray[Any], most: int) -> NDArray[np.intp]:
    """About `most` rows, evenly spaced within each class: neighbouring windows say the same."""
    if len(labels) <= most:
        return np.arange(len(labels))
    classes = np.unique(labels)
    share = max(most // len(classes), 10)
    kept = []
    for label in classes:
        rows = np.flatnonzero(labels == label)
        kept.append(rows[np.linspace(0, len(rows) - 1, min(share, len(rows))).astype(int)])
    return np.sort(np.concatenate(kept))
