"""A trained classifier is a list of layers: plain arrays and options, never code."""

import importlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

KINDS = ("dense", "activation", "kernel", "coupling", "recurrent", "largest")


@dataclass(frozen=True)
class Layer:
    kind: str
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)  # must be JSON

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"unknown kind of layer {self.kind!r}")

    def forward(self, x: Floats) -> Floats:
        return importlib.import_module(f"host.models.layers.{self.kind}").forward(self, x)


def dense(weights: NDArray[Any], bias: NDArray[Any]) -> Layer:
    """`weights` is (outputs, inputs)."""
    return Layer("dense", {"weights": np.array(weights, float), "bias": np.array(bias, float)})


def activation(function: str) -> Layer:
    return Layer("activation", options={"function": function})


def forward(layers: Iterable[Layer], x: Floats) -> Floats:
    for layer in layers:
        x = layer.forward(x)
    return x


def softmax(logits: Floats) -> Floats:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)
