"""The Monte Carlo choice of electrodes, after Futamata, Nagata and Magatani."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from host.selection.scoring import SubsetScorer, SubsetScores

TRIALS = 2000
SWAP_ROUNDS = 10


@dataclass(frozen=True)
class Choice:
    """The accuracies are of the search itself, so the winner's flatters it."""

    electrodes: tuple[int, ...]  # From 0.
    accuracy: float
    median_accuracy: float  # Of the random subsets.
    merit: NDArray[np.float64]  # Per electrode searched: mean accuracy of the subsets with it.
    tried: int


def random_subsets(
    electrodes: int, size: int, count: int, rng: np.random.Generator
) -> NDArray[np.intp]:
    """`count` subsets as sorted rows, or all of them when there are no more than that."""
    if math.comb(electrodes, size) <= count:
        return np.array(list(combinations(range(electrodes), size)))
    return np.sort(rng.random((count, electrodes)).argsort(axis=1)[:, :size], axis=1)


def choose(scorer: SubsetScorer, size: int, trials: int = TRIALS, seed: int = 0) -> Choice:
    """Try random subsets, then spend a third of the trials on random swaps in the best."""
    rng, electrodes = np.random.default_rng(seed), scorer.electrodes
    exhaustive = math.comb(electrodes, size) <= trials
    swaps = 0 if exhaustive else trials // (3 * SWAP_ROUNDS)
    subsets = random_subsets(electrodes, size, trials - swaps * SWAP_ROUNDS, rng)
    scores = scorer(subsets)
    uses = np.bincount(subsets.ravel(), minlength=electrodes)
    total = np.bincount(subsets.ravel(), np.repeat(scores.accuracy, size), electrodes)
    merit = np.where(uses > 0, total / np.maximum(uses, 1), np.nan)

    (best, accuracy), tried = _best(subsets, scores), len(subsets)
    for _ in range(SWAP_ROUNDS if swaps else 0):
        rivals = np.tile(best, (swaps + 1, 1))
        unused = np.setdiff1d(np.arange(electrodes), best)
        rivals[np.arange(1, swaps + 1), rng.integers(size, size=swaps)] = rng.choice(unused, swaps)
        rivals.sort(axis=1)
        (best, accuracy), tried = _best(rivals, scorer(rivals)), tried + swaps
    return Choice(tuple(best.tolist()), accuracy, float(np.median(scores.accuracy)), merit, tried)


def _best(subsets: NDArray[np.intp], scores: SubsetScores) -> tuple[NDArray[np.intp], float]:
    """The most accurate; of equals, the surest."""
    accuracy = scores.accuracy.round(9)
    winner = np.lexsort((scores.loss, -accuracy))[0]
    return subsets[winner], float(accuracy[winner])
