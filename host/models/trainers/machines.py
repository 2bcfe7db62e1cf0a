"""Kernel machines that share one set of support vectors, and how to make that set smaller."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve
from sklearn.svm import SVC

from host.models.layer import Floats, Layer
from host.models.layers.coupling import pairs

# Without a ridge, near twins among the vectors get huge opposite weights, which fixed point loses.
_RIDGE = 1e-4
_MOST_CANDIDATES = 1500
_MOST_ITERATIONS = 2_000_000


@dataclass(frozen=True)
class Machines:
    kernel: dict[str, Any]  # the options of a kernel layer
    vectors: Floats  # (vectors, inputs)
    gains: Floats  # (vectors,): all ones, unless the kernel is a polynomial
    weights: Floats  # (machines, vectors)
    bias: Floats  # (machines,)

    @property
    def layer(self) -> Layer:
        return Layer("kernel", {"vectors": self.vectors, "gains": self.gains}, self.kernel)

    def decisions(self, x: Floats) -> Floats:
        return self.layer.forward(x) @ self.weights.T + self.bias


def fit_machines(
    x: Floats, labels: NDArray[np.int64], kernel: dict[str, Any], c: float, multiclass: str
) -> Machines:
    """A machine per pair, positive for its first class ("ovo"), or one per class ("ova")."""
    classes = int(labels.max()) + 1
    if multiclass == "ova":
        problems = [(np.arange(len(x)), positive) for positive in range(classes)]
    else:
        problems = [
            (np.flatnonzero((labels == first) | (labels == second)), int(first))
            for first, second in zip(*pairs(classes), strict=True)
        ]
    weights, bias = np.zeros((len(problems), len(x))), np.zeros(len(problems))
    for machine, (windows, positive) in enumerate(problems):
        svm = SVC(C=c, max_iter=_MOST_ITERATIONS, **kernel)
        svm.fit(x[windows], labels[windows] == positive)
        weights[machine, windows[svm.support_]] = svm.dual_coef_[0]
        bias[machine] = svm.intercept_[0]
    support = np.flatnonzero(weights.any(axis=0))
    vectors, gains = x[support], np.ones(len(support))
    if kernel["kernel"] == "poly":
        # One far vector's powers dwarf the rest, and would take all the range of fixed point.
        gains /= 1e-9 + np.abs(kernel["gamma"] * x @ vectors.T + kernel["coef0"]).max(axis=0)
    return Machines(kernel, vectors, gains, weights[:, support] / gains ** kernel["degree"], bias)


def reduce(machines: Machines, x: Floats, most: int) -> Machines:
    """At most `most` of the vectors, reweighted to give nearly the same decision values on `x`."""
    if len(machines.vectors) <= most:
        return machines
    values = machines.layer.forward(x)
    targets = values @ machines.weights.T + machines.bias

    count = min(len(machines.vectors), max(_MOST_CANDIDATES, most))
    candidates = np.linspace(0, len(machines.vectors) - 1, count).round().astype(int)
    values = values[:, candidates]
    mean = values.mean(axis=0)
    values -= mean
    gram, overlap = values.T @ values, values.T @ targets
    gram[np.diag_indices(count)] += _RIDGE * gram.diagonal().mean() + 1e-12

    kept = _most_useful(gram, overlap, most)
    weights = solve(gram[np.ix_(kept, kept)], overlap[kept], assume_a="pos").T
    bias = targets.mean(axis=0) - weights @ mean[kept]
    chosen = candidates[kept]
    return Machines(
        machines.kernel, machines.vectors[chosen], machines.gains[chosen], weights, bias
    )


def _most_useful(gram: Floats, overlap: Floats, count: int) -> list[int]:
    """Orthogonal least squares: take in turn the column that removes the most squared error."""
    factor = np.zeros((count, len(gram)))  # rows of a Cholesky factor, in the order taken
    unexplained, overlap = gram.diagonal().copy(), overlap.copy()
    kept: list[int] = []
    for rank in range(count):
        gain = np.einsum("ij,ij->i", overlap, overlap) / unexplained
        gain[kept] = -1
        best = int(gain.argmax())
        length = np.sqrt(unexplained[best])
        factor[rank] = (gram[best] - factor[:rank, best] @ factor[:rank]) / length
        overlap -= np.outer(factor[rank], overlap[best] / length)
        unexplained -= factor[rank] ** 2
        unexplained[best] = np.inf
        kept.append(best)
    return sorted(kept)
