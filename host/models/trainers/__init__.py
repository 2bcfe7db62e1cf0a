"""Trainers by model name. Each turns standardised features and labels 0..k-1 into layers."""

import importlib
from dataclasses import replace
from typing import Any

from msgspec import structs
from numpy.typing import NDArray

from host.errors import warn
from host.models.layer import Floats, Layer
from host.settings.model import RECURRENT_MODELS, ModelSettings

_MODULES = {
    "cda": "discriminant",
    "lda": "discriminant",
    "linear-svm": "linear_svm",
    "rbf-svm": "kernel_svm",
    "poly-svm": "kernel_svm",
    "sigmoid-svm": "kernel_svm",
    "ffnn": "network",
    **dict.fromkeys(RECURRENT_MODELS, "recurrent"),
}


def fit_layers(
    features: Floats,
    labels: NDArray[Any],
    groups: NDArray[Any],
    settings: ModelSettings,
    start: list[Layer] | None = None,
) -> list[Layer]:
    """Search for parameters if the settings ask for it, then run the model's trainer."""
    found = {} if settings.search == "none" else _search(features, labels, groups, settings)
    settings = structs.replace(settings, **found)
    trainer = importlib.import_module(f"{__name__}.{_MODULES[settings.name]}")
    first, *rest = trainer.fit(features, labels, groups, settings, settings.seed, start)
    if found:
        report = first.options.get("report", {}) | found
        first = replace(first, options=first.options | {"report": report})
    return [first, *rest]


def _search(
    features: Floats, labels: NDArray[Any], groups: NDArray[Any], settings: ModelSettings
) -> dict[str, Any]:
    from host.models import search
    from host.models.trainers.network import search_hidden

    if settings.name.endswith("-svm"):
        kernel = settings.name.removesuffix("-svm")
        found = search.tune_svm(
            features, labels, groups, kernel, settings.search, settings.seed, settings.degree
        )
        return {name.lower(): float(value) for name, value in found.parameters.items()}
    if settings.name == "ffnn":
        return {"hidden": search_hidden(features, labels, groups, settings)}
    warn(f"There is nothing to search for in {settings.name}, so `search` is not used.")
    return {}
