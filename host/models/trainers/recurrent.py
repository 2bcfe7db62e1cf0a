"""Train `lstm`, `gru` and `gru-ensemble` with Adam, in tinygrad."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from host.errors import InputError, require
from host.models.layer import Floats, Layer, dense
from host.models.layers.recurrent import GATES, members
from host.settings.model import ModelSettings
from host.terminal import progress

if TYPE_CHECKING:
    from host.models.trainers.recurrent_graph import Learner

ENSEMBLE_STEPS = (20, 10, 5, 4, 2)
_UNITS = {"gru": 64, "lstm": 50}
_FEWEST_UNITS = 16
_MOST_WEIGHTS = 122_000
_BATCH = 256
_LEARNING_RATE = 0.01
_RELEARNING_RATE = 0.003
_EPOCHS, _FEWEST_UPDATES, _MOST_UPDATES = 20, 200, 1200
_WARM_UP = 0.05


def fit(
    features: Floats,
    labels: NDArray[np.int64],
    groups: NDArray[np.int64],
    settings: ModelSettings,
    seed: int,
    start: list[Layer] | None = None,
) -> list[Layer]:
    """`features` is (windows, frames, per frame). `start` is an earlier fit to carry on from."""
    require("tinygrad", "recurrent", f"The {settings.name} model")
    from host.models.trainers.recurrent_graph import on_cpu

    random = np.random.default_rng(seed)
    cell = "lstm" if settings.name == "lstm" else "gru"
    frames, classes = features.shape[1], int(labels.max()) + 1
    steps = ensemble_steps(frames) if settings.name == "gru-ensemble" else (frames,)
    x = features.reshape(len(features), -1)
    if start:
        values = _values_of(start, cell, steps, x.shape[1], classes)
    else:
        units = _units(cell, steps, x.shape[1], classes, settings)
        values = _initial_values(cell, steps, x.shape[1], units, classes, random)

    batch = settings.batch or _BATCH
    updates = _updates(settings, len(x) / batch)
    peak_rate = settings.learning_rate or (_RELEARNING_RATE if start else _LEARNING_RATE)
    one_hot = np.eye(classes)
    with on_cpu(), progress(f"Training the {settings.name}", updates) as advance:
        learner = _learner(cell, steps, tuple(value.shape for value in values), batch)
        learner.restart(values)
        for update, chosen in enumerate(_batches(len(x), batch, updates, random)):
            rate = peak_rate * _schedule((update + 0.5) / updates)
            if not math.isfinite(learner.learn(x[chosen], one_hot[labels[chosen]], rate)):
                raise InputError(
                    f"The {settings.name} diverged at step {update}. "
                    f"Set learning_rate under [model] below {peak_rate:g}."
                )
            advance(1)
        return to_layers(cell, steps, learner.values())


def ensemble_steps(frames: int) -> tuple[int, ...]:
    """Son and Kwak's time steps, or for each the nearest count that divides the window's frames."""
    divisors = [count for count in range(frames, 0, -1) if frames % count == 0]
    nearest = (min(divisors, key=lambda count: abs(math.log(count / n))) for n in ENSEMBLE_STEPS)
    return tuple(nearest)


def to_layers(cell: str, steps: tuple[int, ...], values: list[Floats]) -> list[Layer]:
    """`values` are in the order and orientation of `recurrent_graph.loss`."""
    arrays = {
        f"{name}{member}": np.ascontiguousarray(values[4 * member + place].T)
        for member in range(len(steps))
        for place, name in enumerate(("input", "state", "bias"))
    }
    network = Layer("recurrent", arrays, {"cell": cell, "steps": list(steps)})
    return [network, dense(np.vstack(values[3::4]).T, values[-1])]


@lru_cache(maxsize=4)
def _learner(
    cell: str, steps: tuple[int, ...], shapes: tuple[tuple[int, ...], ...], batch: int
) -> "Learner":
    """`batch` is part of the key because a compiled step takes one size only."""
    from host.models.trainers.recurrent_graph import Learner

    return Learner(cell, steps, shapes)


def _units(
    cell: str, steps: tuple[int, ...], inputs: int, classes: int, settings: ModelSettings
) -> int:
    """Unless the settings say, the papers' size, or less if a Pico would not hold that."""
    if settings.hidden and len(settings.hidden) > 1:
        raise InputError(
            f"The {settings.name} model has one recurrent layer. "
            f"Write hidden = [{settings.hidden[0]}] under [model]."
        )
    if settings.hidden:
        return settings.hidden[0]
    for units in range(_UNITS[cell], _FEWEST_UNITS, -4):
        rows = GATES[cell] * units
        if sum(rows * (inputs // n + units) + classes * units for n in steps) <= _MOST_WEIGHTS:
            return units
    return _FEWEST_UNITS


def _initial_values(
    cell: str,
    steps: tuple[int, ...],
    inputs: int,
    units: int,
    classes: int,
    random: np.random.Generator,
) -> list[Floats]:
    def uniform(rows: int, columns: int) -> Floats:
        return random.uniform(-1, 1, (rows, columns)) / math.sqrt(max(rows, units))

    width = GATES[cell] * units
    bias = np.zeros(width)
    bias[units : 2 * units] = 1  # in both cells the second gate keeps the past: start it open
    values = []
    for count in steps:
        values += [uniform(inputs // count, width), uniform(units, width), bias]
        values.append(uniform(units, classes) / len(steps))
    return [*values, np.zeros(classes)]


def _values_of(
    layers: list[Layer], cell: str, steps: tuple[int, ...], inputs: int, classes: int
) -> list[Floats]:
    network, output = layers[0], layers[-1].arrays
    if (
        (network.kind, len(layers)) != ("recurrent", 2)
        or (network.options["cell"], tuple(network.options["steps"])) != (cell, steps)
        or network.arrays["input0"].shape[1] * steps[0] != inputs
        or len(output["bias"]) != classes
    ):
        raise InputError(
            "The model to start from is another kind of network, or has other features or "
            "classes. Train with the settings that it was made with."
        )
    values = []
    for member, weights in zip(
        members(network), np.hsplit(output["weights"], len(steps)), strict=True
    ):
        values += [member.input.T, member.state.T, member.bias, weights.T]
    return [*values, output["bias"]]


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
