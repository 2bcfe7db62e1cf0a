"""Fits direct control: finds the best channel for each gesture, and its threshold."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np
from msgspec import structs

from host.errors import InputError
from host.models.layer import Floats
from host.models.sites import Sites
from host.recordings.contents import listed
from host.settings.decision import DecisionSettings, other_class, rest_class
from host.training.examples import Examples, Integers

# A threshold lies this far, in log level, from a lively rest to a weak contraction.
_SHARE, _QUARTILE = 0.55, 0.75
_LEAST_RISE = 1.05  # from a threshold to the usual contraction


def fit_sites(examples: Examples) -> Sites:
    """Of all the ways to give gestures to channels, the one that gets most windows right."""
    if examples.front_end.features != ("mav",):
        raise InputError("Direct control goes by each channel's level. Give --features mav.")
    labels, levels = examples.labels, examples.features
    present = np.unique(labels).tolist()
    rest = rest_class(examples.classes, DecisionSettings())
    if rest is None or rest not in present:
        rest = min(present, key=lambda label: np.median(levels[labels == label]))
    if (other := other_class(examples.classes)) is not None:
        labels = np.where(labels == other, rest, labels)
    gestures = [label for label in np.unique(labels).tolist() if label != rest]
    _require_enough(examples, gestures)
    weights = 1 / np.bincount(labels)[labels]

    def merit(sites: Sites) -> tuple[float, float]:
        found = sites.logits(np.ones(levels.shape[1]), len(examples.classes)).forward(levels)
        contrast = np.log((sites.usual + 1) / (sites.resting + 1)).min()
        return round(weights @ (found.argmax(axis=1) == labels), 2), contrast

    return max(_candidates(levels, labels, rest, gestures), key=merit)


def on_best_channels(
    examples: Examples, held_out: Examples | None, without: str | None
) -> tuple[Examples, Examples | None]:
    """The board need sample no others. The class `without` is heard otherwise, and gets no site."""
    examples = examples.with_classes([name for name in examples.classes if name != without])
    held_out = held_out and held_out.with_classes(examples.classes)
    columns = np.sort(fit_sites(examples).columns)
    channels = tuple(examples.front_end.channels[column] for column in columns)
    front_end = structs.replace(examples.front_end, channels=channels)

    def narrowed(own: Examples) -> Examples:
        return replace(own, front_end=front_end, features=own.features[:, columns])

    return narrowed(examples), held_out and narrowed(held_out)


def _require_enough(examples: Examples, gestures: list[int]) -> None:
    names = listed([examples.classes[label] for label in gestures])
    if not 1 <= len(gestures) <= 3:
        raise InputError(
            "Direct control takes rest, one or two gestures, and perhaps a co-contraction, but "
            f"there are {len(gestures)} gestures: {names}. Leave the others out with --unlabelled."
        )
    if len(gestures) > 1 and len(examples.front_end.channels) == 1:
        raise InputError(
            f"Direct control needs a channel for each gesture, and there is one for {names}. With "
            "one sensor, record only rest and the gesture that closes: relaxing opens."
        )


def _candidates(
    levels: Floats, labels: Integers, rest: int, gestures: list[int]
) -> Iterator[Sites]:
    logs = np.log1p(levels)
    resting = np.median(levels[labels == rest], axis=0)
    between = {
        label: np.expm1(_between(logs[labels == rest], logs[labels == label])) for label in gestures
    }
    usual = {
        label: np.maximum(
            np.median(levels[labels == label], axis=0), _LEAST_RISE * between[label] + 1
        )
        for label in gestures
    }
    for both in gestures if len(gestures) == 3 else [-1]:
        own = [label for label in gestures if label != both]
        for columns in permutations(range(levels.shape[1]), len(own)):
            places = list(zip(own, columns, strict=True))
            low, high = (np.array([of[one][at] for one, at in places]) for of in (between, usual))
            sites = Sites(np.array(own), np.array(columns), resting[list(columns)], low, high, rest)
            if both >= 0:
                weaker = sites.efforts(np.ones(levels.shape[1])).forward(levels).min(axis=1)
                needed = max(_between(weaker[labels == one], weaker[labels == both]) for one in own)
                sites = replace(sites, both=both, both_from=max(0, float(needed)))
            yield sites


def _between(lower: Floats, upper: Floats) -> Floats:
    """By their quartiles, since a prompt's label covers the reaction too; or else their medians."""
    low, high = np.quantile(lower, _QUARTILE, axis=0), np.quantile(upper, 1 - _QUARTILE, axis=0)
    apart = low < high
    low = np.where(apart, low, np.median(lower, axis=0))
    high = np.where(apart, high, np.median(upper, axis=0))
    return low + _SHARE * (high - low)
