"""Splits that never put overlapping windows on both sides."""

import numpy as np

from host.training.examples import Examples, Integers

Fold = tuple[Integers, Integers]


def repetition_folds(examples: Examples, most: int = 5) -> list[Fold]:
    """(training, test) indices that leave whole repetitions out. Empty if none can be.

    A class is never left out altogether: one with a single repetition stays in training, and is
    not scored.
    """
    for groups in (examples.groups, examples.recording):  # several files may each have a rep 1
        folds = _folds(examples, np.unique(groups, return_inverse=True)[1] % most)
        if folds and len(np.unique(examples.labels[np.concatenate([f[1] for f in folds])])) > 1:
            return folds
    return []


def _folds(examples: Examples, fold_of: Integers) -> list[Fold]:
    folds = []
    for fold in np.unique(fold_of):
        held = (fold_of == fold) & np.isin(examples.labels, examples.labels[fold_of != fold])
        test = np.flatnonzero(held)
        training = without_overlap(examples, np.flatnonzero(~held), test)
        if len(test) and len(np.unique(examples.labels[training])) > 1:
            folds.append((training, test))
    return folds


def without_overlap(examples: Examples, training: Integers, test: Integers) -> Integers:
    """The `training` indices whose windows share no sample with a `test` window."""
    if not len(test):
        return training
    window = examples.front_end.window
    places = examples.recording * (int(examples.ends.max()) + window) + examples.ends
    taken = np.sort(places[test])
    first = np.searchsorted(taken, places[training] - window, side="right")
    return training[first == np.searchsorted(taken, places[training] + window, side="left")]
