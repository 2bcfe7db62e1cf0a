"""How the networks that read frames are trained: their batches, and the schedule of their steps."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from host.errors import InputError
from host.models.layer import Floats
from host.models.trainers.learner import Learner, Network, on_cpu
from host.settings.model import ModelSettings
from host.terminal import progress

_BATCH = 256
_EPOCHS, _FEWEST_UPDATES, _MOST_UPDATES = 20, 200, 1200
_WARM_UP = 0.05

_learner = lru_cache(maxsize=4)(Learner)


def descend(
    network: Network,
    values: list[Floats],
    features: Floats,
    labels: NDArray[np.int64],
    settings: ModelSettings,
    peak_rate: float,
    random: np.random.Generator,
) -> list[Floats]:
    """The parameters, trained from `values`. Networks that are equal share one compiled step."""
    batch = settings.batch or _BATCH
    updates = _updates(settings, len(features) / batch)
    one_hot = np.eye(len(values[-1]))
    with on_cpu(), progress(f"Training the {settings.name}", updates) as advance:
        shapes = tuple(value.shape for value in values)
        learner = _learner(network, shapes, (batch, *features.shape[1:]))
        learner.restart(values)
        for update, chosen in enumerate(_batches(len(features), batch, updates, random)):
            rate = peak_rate * _schedule((update + 0.5) / updates)
            if not math.isfinite(learner.learn(features[chosen], one_hot[labels[chosen]], rate)):
                raise InputError(
                    f"The {settings.name} diverged at step {update}. "
                    f"Set learning_rate under [model] below {peak_rate:g}."
                )
            advance(1)
        return learner.values()


def _updates(settings: ModelSettings, batches_per_epoch: float) -> int:
    if settings.steps:
        return settings.steps
    if settings.epochs:
        return math.ceil(settings.epochs * batches_per_epoch)
    return min(max(round(_EPOCHS * batches_per_epoch), _FEWEST_UPDATES), _MOST_UPDATES)


def _schedule(done: float) -> float:
    """A short rise, then half a cosine down to nothing."""
    return min(done / _WARM_UP, 0.5 + 0.5 * math.cos(math.pi * done))


def _batches(
    windows: int, batch: int, updates: int, random: np.random.Generator
) -> Iterator[NDArray[np.intp]]:
    """Shuffled passes over the windows, run together so that every batch is full."""
    waiting = np.empty(0, np.intp)
    for _ in range(updates):
        while len(waiting) < batch:
            waiting = np.concatenate([waiting, random.permutation(windows)])
        yield waiting[:batch]
        waiting = waiting[batch:]
