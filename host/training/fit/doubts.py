"""Gives a trained model what it needs to doubt a pattern or an electrode."""

from dataclasses import replace

import numpy as np

from host.models.folds import Fold, held_out_masks, inner_folds
from host.models.model import Model
from host.models.trainers.discriminant import FORMS
from host.settings.model import ModelSettings
from host.training.design.lessons import OtherEfforts
from host.training.examples import Examples
from host.training.fit.classifier import fit_classifier
from host.training.fit.familiarity import fit_familiarity
from host.training.fit.healthy_channels import fit_healthy_channels
from host.training.judge.splits import repetition_folds


def with_doubts(
    model: Model,
    examples: Examples,
    efforts: OtherEfforts,
    settings: ModelSettings,
    start: Model | None,
    folds: list[Fold],
    in_folds: list[Model],
) -> Model:
    """`in_folds` has a classifier for each of `folds`, or none."""
    if model.front_end.frames > 1 or model.name == "direct":
        return model
    extras = dict(model.extras)
    if healthy := fit_healthy_channels(examples, model.info["signal"] == "envelope"):
        extras |= healthy.as_extras()
    folds = folds or repetition_folds(examples) or _halves(examples, settings.seed)
    if model.name not in FORMS:
        in_folds = []  # its logits are no log-likelihoods
    elif not in_folds:
        parts = (examples.subset(rows) for rows, _ in folds)
        in_folds = [fit_classifier(own, settings, start, efforts(own)) for own in parts]
    if folds:
        extras |= fit_familiarity(model, examples, efforts, settings, folds, in_folds).as_extras()
    return replace(model, extras=extras)


def _halves(examples: Examples, seed: int) -> list[Fold]:
    """With no repetition to leave out, each half of one."""
    masks = held_out_masks(inner_folds(examples.labels, examples.groups, 2, seed))
    return [(np.flatnonzero(~held), np.flatnonzero(held)) for held in masks]
