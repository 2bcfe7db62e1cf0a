"""Tolerating another day's skin contact, by showing the model its channels at other gains."""

from dataclasses import replace

import numpy as np
from msgspec import structs

from host.models.layer import Floats
from host.settings.model import ModelSettings
from host.signal import FrontEnd
from host.signal.columns import columns_of
from host.signal.features import FEATURES, Feature
from host.training.examples import Examples

_COPIES = 3
_ENVELOPE_SPREAD = 0.25


def with_varied_gain(settings: ModelSettings) -> ModelSettings:
    """The default for envelopes, where levels are all there is to go by.

    The papers' own methods are left as published.
    """
    ours = settings.name in ("cda", "ffnn", "auto") and settings.optimiser == "adam"
    if settings.gain_spread is None and ours:
        return structs.replace(settings, gain_spread=_ENVELOPE_SPREAD)
    return settings


def varied_examples(examples: Examples, spread: float, seed: int) -> Examples:
    """Copies of each window with random gains, whose logarithms have the deviation `spread`."""
    copies = examples.subset(np.tile(np.arange(len(examples)), _COPIES))
    shape = len(copies), len(examples.front_end.channels)
    log_gains = np.random.default_rng(seed).normal(0, spread, shape)
    return replace(copies, features=with_gains(examples.front_end, copies.features, log_gains))


def with_gains(front_end: FrontEnd, features: Floats, log_gains: Floats) -> Floats:
    """The features as they would be with each window's channels amplified by exp(log_gains)."""
    features = features.copy()
    log_gains = log_gains[:, None] if features.ndim == 3 else log_gains
    names = np.array([column.feature for column in columns_of(front_end)])
    for name in front_end.features:
        feature, own = FEATURES[name], names == name
        if not (power := _power_of_gain(feature)):
            continue
        values = np.exp(features[..., own]) if feature.log else features[..., own]
        values = values * np.exp(power * log_gains)
        if feature.formula == "share":
            values /= values.sum(axis=-1, keepdims=True)
        features[..., own] = np.log(values) if feature.log else values
    return features


def _power_of_gain(feature: Feature) -> float:
    """Correlations and counts of crossings do not depend on the gain."""
    if feature.formula not in ("sum", "root", "share", "power") or feature.kind in ("zc", "ssc"):
        return 0
    return (2 if feature.formula == "power" else 1) * (0.5 if feature.root else 1)
