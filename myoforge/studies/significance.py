"""Oskoei and Hu's rank tests, on one accuracy per subject."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

LEVEL = 0.05


class RankSum(NamedTuple):
    first: str
    second: str
    p: float
    p_holm: float  # Corrected for the number of pairs tested together.


def rank_sum(first: Sequence[float], second: Sequence[float]) -> float:
    """Two-sided p of the Wilcoxon rank-sum test: exact for small samples without ties."""
    if np.ptp([*first, *second]) == 0:
        return 1.0
    return float(stats.mannwhitneyu(first, second, alternative="two-sided").pvalue)


def kruskal_wallis(samples: Sequence[Sequence[float]]) -> float:
    """The p that all the samples come from one distribution."""
    if np.ptp(np.concatenate(samples)) == 0:
        return 1.0
    return float(stats.kruskal(*samples).pvalue)


def pairwise_rank_sums(samples: Mapping[str, Sequence[float]]) -> list[RankSum]:
    pairs = list(combinations(samples, 2))
    p = np.array([rank_sum(samples[first], samples[second]) for first, second in pairs])
    order = np.argsort(p, kind="stable")
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1)
    return [
        RankSum(*pair, float(raw), float(holm))
        for pair, raw, holm in zip(pairs, p, corrected, strict=True)
    ]
