"""Lets pairs of movements, and their parts, learn from each other's windows."""

from dataclasses import replace

import numpy as np

from host.models.pairs import has_pairs, parts_of
from host.training.examples import Examples

# How far true centres lie from the pattern, in variances of one repetition's mean.
_OWN_VARIANCE = 1.2


def drawn_to_parts(examples: Examples) -> Examples:
    """Each class's windows, moved towards where its parts and their other pairs would put it.

    The pattern is that a pair lies midway between its parts, plus one shift that all pairs share.
    The fewer repetitions a class has, the further it is moved.
    """
    if not has_pairs(examples.classes) or examples.made_up.any():
        return examples
    count = len(examples.classes)
    pattern = np.zeros((count, count + 1))
    for label, parts in enumerate(parts_of(examples.classes)):
        members = list(set(parts) or {label})
        pattern[label, members], pattern[label, -1] = 1 / len(members), len(members) > 1
    rows = [examples.labels == label for label in range(count)]
    means = np.array([examples.features[own].mean(axis=0) for own in rows])
    repetitions = np.array([[len(np.unique(examples.groups[own]))] for own in rows])
    expected = pattern @ np.linalg.lstsq(pattern, means, rcond=None)[0]
    shifts = (expected - means) / (1 + _OWN_VARIANCE * repetitions)
    return replace(examples, features=examples.features + shifts[examples.labels])
