"""Choose an SVM's C, gamma and coef0."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.errors import InputError
from host.models.folds import held_out_masks, inner_folds
from host.models.search.strategies import Found, MistakeTally, Parameters, grid_search, swarm_search
from host.models.thinning import thinned

KERNEL_PARAMETERS = {
    "linear": ("C",),
    "rbf": ("C", "gamma"),
    "poly": ("C", "gamma", "coef0"),
    "sigmoid": ("C", "gamma", "coef0"),
}
# Oskoei and Hu's grid. Theirs is for one scaling of the features; here gamma is in tenths of
# 1 / total variance and coef0 in tenths, so that it brackets the useful range of any features.
C_GRID = (1.0, 10.0, 20.0, 50.0, 80.0, 100.0, 200.0, 600.0, 1000.0)
KERNEL_GRID = (0.5, 2.0, 5.0, 8.0, 10.0, 50.0)
SWARM_BOUNDS = {"C": (0.01, 1000.0), "gamma": (0.05, 200.0), "coef0": (0.1, 50.0)}
FOLDS = 5
MOST_WINDOWS = 600
MOST_ITERATIONS = 20_000  # A large C on classes that overlap would otherwise take minutes.


def tune_svm(
    features: NDArray[Any],
    labels: NDArray[Any],
    groups: NDArray[Any],
    kernel: str,
    method: str,
    seed: int = 0,
    degree: int = 3,
) -> Found:
    """The parameters, as scikit-learn's SVC takes them, that do best on held-out groups."""
    from sklearn import config_context
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import SVC

    if method not in ("grid", "swarm"):
        raise InputError(f"There is no search {method!r}: use grid or swarm.")
    rows = thinned(labels, MOST_WINDOWS, balanced=True, least=10)
    x, y = np.asarray(features[rows], np.float64), labels[rows]
    masks = held_out_masks(inner_folds(y, groups[rows], FOLDS, seed))
    if not masks:
        raise InputError("A search needs two windows of a class. Record more, or search nothing.")
    splits = [(x[~held], y[~held], x[held], y[held]) for held in masks]
    held_out = sum(int(held.sum()) for held in masks)
    units = {"C": 1.0, "gamma": 0.1 / (float(x.var(axis=0).sum()) or 1.0), "coef0": 0.1}
    tally = MistakeTally()

    def score(parameters: Parameters) -> float:
        svm = SVC(kernel=kernel, degree=degree, max_iter=MOST_ITERATIONS, **parameters)
        by_fold = (
            int(np.count_nonzero(svm.fit(seen, known).predict(unseen) != truth))
            for seen, known, unseen, truth in splits
        )
        # A particle steers by its own best, so the swarm needs the losers' scores too.
        return 1 - (tally.mistakes(by_fold) if method == "grid" else sum(by_fold)) / held_out

    names = KERNEL_PARAMETERS[kernel]
    with warnings.catch_warnings(), config_context(skip_parameter_validation=True):
        warnings.simplefilter("ignore", ConvergenceWarning)
        if method == "grid":
            grid = {
                name: [units[name] * value for value in (C_GRID if name == "C" else KERNEL_GRID)]
                for name in names
            }
            return grid_search(score, grid)
        bounds = {
            name: (SWARM_BOUNDS[name][0] * units[name], SWARM_BOUNDS[name][1] * units[name])
            for name in names
        }
        return swarm_search(score, bounds, seed)
