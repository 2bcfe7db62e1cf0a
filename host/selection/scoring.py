"""Cross-validated LDA on many subsets of electrodes at once."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

RIDGE = 1e-6  # Of each feature's variance: a dead or doubled electrode must not stop the search.
BATCH_VALUES = 2**18  # Keeps a batch's arrays in the processor's cache.


class SubsetScores(NamedTuple):
    accuracy: NDArray[np.float64]  # Mean recall of the classes.
    loss: NDArray[np.float64]  # Mean negative log probability of the right class.


class SubsetScorer:
    """Scores subsets as LDA with equal priors does when each fold is left out in turn.

    `features` is (windows, electrodes, features of one electrode), and `folds` numbers each
    window's fold (-1: always trained on). The features at `shares` are divided by their sum over
    the subset, as normalised IAV is, and those at `log_shares` likewise before their logarithm.
    """

    def __init__(
        self,
        features: NDArray[Any],
        labels: NDArray[Any],
        folds: NDArray[Any],
        shares: tuple[int, ...] = (),
        log_shares: tuple[int, ...] = (),
    ) -> None:
        order = np.argsort(folds, kind="stable")
        self.folds = folds[order]
        _, self.labels = np.unique(labels[order], return_inverse=True)
        self._table = np.ascontiguousarray(features[order].transpose(1, 2, 0), np.float64)
        self._shares, self._log_shares = shares, log_shares
        self._members = np.eye(self.labels.max() + 1)[self.labels]
        numbers, starts = np.unique(self.folds, return_index=True)
        self._parts = [slice(*edges) for edges in pairwise([*starts, len(order)])]
        self._held = np.flatnonzero(numbers >= 0)
        self._counts = np.array([self._members[part].sum(axis=0) for part in self._parts])
        scored = self._counts[self._held].sum(axis=0)
        self._weights = 1 / (np.maximum(scored, 1) * np.count_nonzero(scored))[self.labels]

    @property
    def electrodes(self) -> int:
        return len(self._table)

    def __call__(self, subsets: NDArray[np.intp]) -> SubsetScores:
        """`subsets` is (subsets, electrodes in each)."""
        _, per_electrode, windows = self._table.shape
        rows = max(subsets.shape[1] * per_electrode, self._members.shape[1])
        batch = max(1, BATCH_VALUES // (rows * windows))
        scores = [self._batch(subsets[at : at + batch]) for at in range(0, len(subsets), batch)]
        return SubsetScores(*np.concatenate(scores, axis=1))

    def features_of(self, subsets: NDArray[np.intp]) -> NDArray[np.float64]:
        """(subsets, features, windows), with the windows in the order of their folds."""
        x = self._table[subsets]
        for at in self._shares:
            x[:, :, at] /= x[:, :, at].sum(axis=1, keepdims=True)
        for at in self._log_shares:
            x[:, :, at] -= np.log(np.exp(x[:, :, at]).sum(axis=1, keepdims=True))
        return x.reshape(len(subsets), -1, x.shape[-1])

    def _batch(self, subsets: NDArray[np.intp]) -> NDArray[np.float64]:
        x = self.features_of(subsets)
        x -= x.mean(axis=2, keepdims=True)
        # A fold's training moments are the total less its own, so each window is visited once.
        sums = np.array([x[..., part] @ self._members[part] for part in self._parts])
        squares = np.array([x[..., part] @ x[..., part].mT for part in self._parts])
        total = squares.sum(axis=0)
        counts = (self._counts.sum(axis=0) - self._counts[self._held])[:, None, None]
        sums = sums.sum(axis=0) - sums[self._held]
        means = sums / np.maximum(counts, 1)
        scatter = total - squares[self._held] - sums @ means.mT
        scatter += np.eye(x.shape[1]) * (RIDGE * total + 1e-12)
        weights = np.linalg.solve(scatter / counts.sum(axis=-1, keepdims=True), means)
        biases = np.where(counts[:, :, 0] > 0, -0.5 * (weights * means).sum(axis=2), -1e30)

        result = np.zeros((2, len(subsets)))
        for fold, weight, bias in zip(self._held, weights, biases, strict=True):
            part = self._parts[fold]
            logits = (weight.mT @ x[..., part] + bias[..., None]).astype(np.float32)
            result += _right_and_loss(logits, self.labels[part]) @ self._weights[part]
        return result


def _right_and_loss(logits: NDArray[np.float32], labels: NDArray[Any]) -> NDArray[np.float32]:
    """(2, subsets, windows) from logits (subsets, classes, windows), which are overwritten."""
    windows = np.arange(len(labels))
    truth = logits[:, labels, windows]
    logits[:, labels, windows] = -np.inf
    margin = logits.max(axis=1) - truth
    # Summing over the rivals alone keeps tiny losses, which rank the subsets that make no error.
    logits -= truth[:, None]
    odds = np.exp(logits.clip(-80, 80, out=logits), out=logits).sum(axis=1)
    return np.array([margin < 0, np.log1p(odds)], np.float32)
