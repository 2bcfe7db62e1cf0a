"""Learns how strongly each movement is made, also while another is, from mixed signals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from host.models.layer import Floats
from host.models.model import Model
from host.models.pairs import has_pairs, movements_of, parts_of
from host.recordings import Recording
from host.training.design.mixing import Mixer
from host.training.examples import Examples

_SLOWEST, _FASTEST = 0.3, 1.7  # shares of a movement's usual strength
_GAINS = 0.2, 1.8
_SWAY_SECONDS = 0.4  # between one random gain and the next
_RIDGE = 0.1


def with_efforts(
    model: Model, recordings: Sequence[Recording], examples: Examples, seed: int
) -> Model:
    """As it is, unless it has pairs."""
    if not has_pairs(model.classes) or model.name == "direct":
        return model
    mixer, random = Mixer(recordings, examples), np.random.default_rng(seed)
    knots_apart = _SWAY_SECONDS * model.front_end.rate
    seen: dict[int, list[Floats]] = {label: [] for label in movements_of(model.classes)}
    for parts in filter(None, parts_of(model.classes)):
        labels = list(dict.fromkeys(parts))
        for _, signals in mixer.together(*labels):
            places = np.arange(signals.shape[1]) / knots_apart
            knots = random.uniform(*_GAINS, (len(labels), int(places[-1]) + 2))
            gains = np.array([np.interp(places, np.arange(len(own)), own) for own in knots])
            windows = mixer.windows((signals * gains[:, :, None]).sum(axis=0))
            features = windows.features[:, -1] if model.front_end.frames > 1 else windows.features
            middles = windows.ends - 1 - model.front_end.window // model.front_end.frames // 2
            for label, own in zip(labels, gains[:, middles], strict=True):
                effort = (own - _SLOWEST) / (_FASTEST - _SLOWEST)
                seen[label].append(np.column_stack([model.standardise(features), effort]))
    lines = np.array([_line(np.concatenate(rows)) for rows in seen.values()])
    fitted = {"pairs.weights": lines[:, :-1], "pairs.bias": lines[:, -1]}
    return replace(model, extras=model.extras | fitted)


def _line(rows: Floats) -> Floats:
    """Weights, then a bias, that give the last column from the others."""
    mean = rows.mean(axis=0)
    moments = (rows - mean).T @ (rows - mean) / len(rows)
    scatter = moments[:-1, :-1] + _RIDGE * np.eye(len(mean) - 1)
    weights = linalg.solve(scatter, moments[:-1, -1], assume_a="pos")
    return np.append(weights, mean[-1] - weights @ mean[:-1])
