"""The convolutional network of Atzori, Cognolato and Müller (2016), trained as the GRUs are.

Its first filters span all electrodes. They are not padded here, so the others run along time alone.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from tinygrad.tensor import Tensor

from host.models.layer import Floats, softmax
from host.models.trainers.descent import descend
from host.models.trainers.learner import on_cpu, tensor
from host.models.trainers.products import product
from host.settings.model import ModelSettings
from host.training import Examples
from host.training.fit.classifier import feature_scaling

# Filters, their length in time, and how many frames are then averaged into one.
BLOCKS = ((32, 1, 1), (32, 3, 3), (64, 5, 3))
LAST_FILTERS = 64  # They span all the frames that are left.
_LEARNING_RATE = 0.01
_WINDOWS_AT_ONCE = 4096


def fit(examples: Examples, settings: ModelSettings) -> Callable[[Floats], Floats]:
    mean, spread = feature_scaling(examples.features, settings.scaling)
    random = np.random.default_rng(settings.seed)
    x = (examples.features - mean) / spread
    values = initial_values(x.shape[1], x.shape[2], len(examples.classes), random)
    values = descend(logits, values, x, examples.labels, settings, _LEARNING_RATE, random)

    def predict(features: Floats) -> Floats:
        # Padded to batches of one size, since each size is compiled anew.
        batches = math.ceil(len(features) / _WINDOWS_AT_ONCE)
        padded = np.resize((features - mean) / spread, (batches, _WINDOWS_AT_ONCE, *x.shape[1:]))
        with on_cpu():
            parameters = [tensor(value) for value in values]
            found = [logits(parameters, tensor(batch)).numpy() for batch in padded]
        return softmax(np.concatenate(found)[: len(features)].astype(float))

    return predict


def initial_values(
    frames: int, inputs: int, classes: int, random: np.random.Generator
) -> list[Floats]:
    """Each layer's weights (length * inputs, filters), then its bias."""
    shapes = []
    for filters, length, pooled in BLOCKS:
        shapes.append((length * inputs, filters))
        inputs, frames = filters, math.ceil(frames / pooled)
    shapes += [(frames * inputs, LAST_FILTERS), (LAST_FILTERS, classes)]
    return [
        value
        for rows, columns in shapes
        for value in (random.normal(0, rows**-0.5, (rows, columns)), np.zeros(columns))
    ]


def logits(parameters: Sequence[Tensor], x: Tensor) -> Tensor:
    """Of windows `x`: (windows, frames, features)."""
    *convolutions, last, output = zip(parameters[::2], parameters[1::2], strict=True)
    for (weights, bias), (filters, length, pooled) in zip(convolutions, BLOCKS, strict=True):
        windows, frames = map(int, x.shape[:2])
        padded = x.pad((None, (length // 2, length // 2), None))
        patches = Tensor.cat(*(padded[:, at : at + frames] for at in range(length)), dim=2)
        x = (product(patches.flatten(0, 1).contiguous(), weights) + bias).relu()
        x = x.reshape(windows, frames, filters).pad((None, (0, -frames % pooled), None))
        x = x.reshape(windows, -1, pooled, filters).mean(axis=2).contiguous().contiguous_backward()
    x = (product(x.flatten(1).contiguous(), last[0]) + last[1]).relu()
    return product(x.contiguous(), output[0]) + output[1]
