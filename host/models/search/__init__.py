"""Searches for a classifier's parameters, by cross-validation within the training data."""

from host.models.search.hidden import tune_hidden
from host.models.search.strategies import Found
from host.models.search.svm import tune_svm

__all__ = ["Found", "tune_hidden", "tune_svm"]
