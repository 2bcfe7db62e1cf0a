"""Carries what an earlier model learnt, from other people or another day, into a new one."""

from dataclasses import replace

import numpy as np

from host.errors import InputError
from host.models.layer import Floats, Layer, dense
from host.models.model import Model
from host.models.trainers import discriminant, fit_layers
from host.settings.model import RECURRENT_MODELS, ModelSettings
from host.training.examples import Examples, Integers

NETWORKS = ("ffnn", *RECURRENT_MODELS)

# What the earlier model is worth, in repetitions by the present user. People share how their
# features vary more than where their gestures lie.
SCATTER_REPETITIONS = 0.25
MEAN_REPETITIONS = 0.1


def carry_on(standard: Examples, settings: ModelSettings, start: Model) -> list[Layer]:
    """`standard` has its features scaled as `start` scales them."""
    features, labels, groups = standard.features, standard.labels, standard.groups
    if settings.name in NETWORKS:
        if start.name != settings.name:
            raise InputError(
                f"A {settings.name} can only carry on from a {settings.name}, and the model given "
                f"with --from is a {start.name}. Give --model {start.name}, or leave --from out."
            )
        return fit_layers(features, labels, groups, settings, _for_classes(start, standard.classes))
    if start.name in RECURRENT_MODELS:
        raise InputError(
            f"The model given with --from is a {start.name}, whose features no other kind of model "
            f"can use. Give --model {start.name}, or leave --from out."
        )

    earlier, earlier_labels = _earlier_windows(standard, start)
    repetitions = np.median([len(np.unique(groups[labels == own])) for own in np.unique(labels)])
    if settings.name in discriminant.FORMS:
        statistics = _blend(standard, earlier, earlier_labels, float(repetitions))
        return discriminant.FORMS[settings.name](statistics, settings.shrinkage)
    count = min(len(earlier), round(len(labels) * MEAN_REPETITIONS / repetitions))
    rng = np.random.default_rng(settings.seed)
    rows = rng.choice(len(earlier), count, replace=False)
    return fit_layers(
        np.concatenate([features, earlier[rows]]),
        np.concatenate([labels, earlier_labels[rows]]),
        np.concatenate([groups, rng.choice(groups, count)]),
        settings,
    )


def _earlier_windows(standard: Examples, start: Model) -> tuple[Floats, Integers]:
    """The earlier model's windows of today's classes, moved to today's general level."""
    codes = np.array(
        [standard.classes.index(name) if name in standard.classes else -1 for name in start.classes]
    )
    labels = codes[start.example_labels]
    if not (labels >= 0).any():
        raise InputError(
            f"The model given with --from has the classes {', '.join(start.classes)}, and the "
            "recordings have none of them. Name the gestures alike, or leave --from out."
        )
    features, labels = start.standardise(start.examples)[labels >= 0], labels[labels >= 0]
    moves = [
        standard.features[standard.labels == own].mean(axis=0)
        - features[labels == own].mean(axis=0)
        for own in np.unique(labels)
    ]
    return features + np.mean(moves, axis=0), labels


def _blend(
    standard: Examples, earlier: Floats, earlier_labels: Integers, repetitions: float
) -> discriminant.Statistics:
    own = discriminant.Statistics.of(standard.features, standard.labels)
    shared, compact = np.unique(earlier_labels, return_inverse=True)
    other = discriminant.Statistics.of(earlier, compact)

    means = own.means.copy()
    share = MEAN_REPETITIONS / (repetitions + MEAN_REPETITIONS)
    means[shared] += share * (other.means - means[shared])
    # Windows of several people vary more than one person's, so only the shape is taken.
    size = np.median((own.scatter.diagonal() + 1e-9) / (other.scatter.diagonal() + 1e-9))
    share = SCATTER_REPETITIONS / (repetitions + SCATTER_REPETITIONS)
    scatter = own.scatter + share * (size * other.scatter - own.scatter)
    return replace(own, means=means, scatter=scatter)


def _for_classes(start: Model, classes: tuple[str, ...]) -> list[Layer]:
    """A network's layers with an output for each of `classes`. A new class starts from zero."""
    *hidden, last = start.layers
    picks = np.array([[name == earlier for earlier in start.classes] for name in classes])
    return [*hidden, dense(picks @ last.arrays["weights"], picks @ last.arrays["bias"])]
