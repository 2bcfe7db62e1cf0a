"""From labelled recordings to a model and an honest estimate of its accuracy."""

from host.training.design.front_end import design_front_end
from host.training.examples import Examples, collect_examples
from host.training.fit.auto import fit_model
from host.training.judge.metrics import Scores, score
from host.training.judge.splits import repetition_folds, without_overlap
from host.training.pipeline import Training, train
from host.training.project import train_project

__all__ = [
    "Examples",
    "Scores",
    "Training",
    "collect_examples",
    "design_front_end",
    "fit_model",
    "repetition_folds",
    "score",
    "train",
    "train_project",
    "without_overlap",
]
