"""Two ways to find the parameters that score highest. Of equal scores the first is kept."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

Parameters = dict[str, float]
Score = Callable[[Parameters], float]

FINE_FACTORS = (0.95, 1.05, 0.9, 1.1, 0.85, 1.15, 0.8, 1.2)
INERTIA, ATTRACTION = 0.7298, 1.4962  # Clerc's constriction, under which a swarm settles.


class Found(NamedTuple):
    parameters: Parameters
    score: float
    trials: int


def grid_search(score: Score, grid: Mapping[str, Sequence[float]]) -> Found:
    """Every point of the coarse grid, then ±5, 10, 15 and 20% on each parameter in turn."""
    coarse = [dict(zip(grid, point, strict=True)) for point in product(*grid.values())]
    scores = [score(point) for point in coarse]
    best, highest = coarse[int(np.argmax(scores))], max(scores)
    for name, centre in list(best.items()):
        for factor in FINE_FACTORS:
            point = best | {name: centre * factor}
            if (value := score(point)) > highest:
                best, highest = point, value
    return Found(best, highest, len(coarse) + len(grid) * len(FINE_FACTORS))


def swarm_search(
    score: Score,
    bounds: Mapping[str, tuple[float, float]],
    seed: int,
    particles: int = 10,
    rounds: int = 8,
) -> Found:
    """Particle-swarm search over the logarithms of positive parameters."""

    def named(position: Sequence[float]) -> Parameters:
        return {name: float(np.exp(at)) for name, at in zip(bounds, position, strict=True)}

    rng = np.random.default_rng(seed)
    low, high = np.log(list(bounds.values())).T
    positions = rng.uniform(low, high, (particles, len(bounds)))
    velocities = (rng.uniform(low, high, positions.shape) - positions) / 2
    own_best, own_scores = positions.copy(), np.full(particles, -np.inf)
    for _ in range(rounds):
        scores = np.array([score(named(position)) for position in positions])
        better = scores > own_scores
        own_best[better], own_scores[better] = positions[better], scores[better]
        leader = own_best[np.argmax(own_scores)]
        to_own, to_leader = ATTRACTION * rng.random((2, *positions.shape))
        velocities *= INERTIA
        velocities += to_own * (own_best - positions) + to_leader * (leader - positions)
        positions = np.clip(positions + velocities, low, high)
    return Found(named(leader), float(own_scores.max()), particles * rounds)


class MistakeTally:
    """Adds up candidates' mistakes, and drops each as soon as it cannot be the best so far.

    The winner is the same as if every fold had been fitted.
    """

    def __init__(self) -> None:
        self._fewest = math.inf

    def mistakes(self, by_fold: Iterator[int]) -> float:
        total = 0
        while total < self._fewest:
            if (more := next(by_fold, None)) is None:
                self._fewest = total
                return total
            total += more
        return math.inf
