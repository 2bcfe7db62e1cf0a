"""Tolerating another day's skin contact, by showing the model its channels at other gains."""

from dataclasses import replace

import numpy as np
from msgspec import structs

from host.settings.model import ModelSettings
from host.signal.gains import with_gains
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
