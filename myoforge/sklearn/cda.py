"""Canonical discriminant analysis as a scikit-learn classifier."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from host.models.layer import Floats, softmax
from host.models.trainers.discriminant import Statistics, layers_for
from host.settings.model import ModelSettings
from host.training.fit.classifier import feature_scaling


class CDA(ClassifierMixin, BaseEstimator):
    """Takes the nearest class centre along the canonical axes of standardised features.

    `shrinkage` (0 to 1) draws the scatter towards its diagonal; None picks it from the data's
    size. `equalise` (0 to 1) draws the centres towards one distance from their middle.
    """

    def __init__(self, shrinkage: float | None = None, equalise: float = 0.5) -> None:
        self.shrinkage = shrinkage
        self.equalise = equalise

    def fit(self, X: Any, y: Any) -> Self:
        """`X` is (windows, features). `coef_` and `intercept_` have a row for every class."""
        settings = ModelSettings(shrinkage=self.shrinkage, equalise=self.equalise)
        X, y = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("CDA needs two classes or more, and y has 1 class.")
        mean, spread = feature_scaling(X, "standard")
        axes, centres = layers_for(Statistics.of((X - mean) / spread, labels), settings)
        self.coef_ = centres.arrays["weights"] @ axes.arrays["weights"] / spread
        self.intercept_ = centres.forward(axes.forward(-mean / spread))
        return self

    def decision_function(self, X: Any) -> Floats:
        """(windows, classes); for two classes, the second's lead over the first."""
        logits = self._logits(X)
        return logits[:, 1] - logits[:, 0] if len(self.classes_) == 2 else logits

    def predict_proba(self, X: Any) -> Floats:
        return softmax(self._logits(X))

    def predict(self, X: Any) -> Any:
        best = self._logits(X).argmax(axis=1)
        return self.classes_[best]

    def _logits(self, X: Any) -> Floats:
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, dtype=np.float64)
        return X @ self.coef_.T + self.intercept_
