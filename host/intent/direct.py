"""Direct control over time: a site starts at its threshold, and lets go somewhat below it.

Training runs this on float efforts, and `codegen` on the board's.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from host.models.layer import Floats
from host.models.model import Model
from host.models.sites import Sites
from host.settings.decision import DecisionSettings

BOTH = 3  # after 0 for neither site, and 1 and 2 for each
_DWELL_MS = 150


class Rules(NamedTuple):
    """With one site, the second's effort is never above 0."""

    first_slack: float  # added to a site's effort while it is active
    second_slack: float
    both_from: float
    dwell: int  # decisions for which a site must lead before it starts
    most_wait: int  # the other site waits for as long as one was active, up to this

    @classmethod
    def of(cls, model: Model, settings: DecisionSettings, sites: Sites, slack: Floats) -> "Rules":
        step_ms = model.front_end.step_ms
        both_from = sites.both_from if sites.both >= 0 else math.inf
        times = max(1, round(_DWELL_MS / step_ms)), round(settings.reverse_ms / step_ms)
        return cls(slack[0], slack[1] if len(slack) > 1 else 0, both_from, *times)


class State(NamedTuple):
    active: int = 0
    leader: int = 0
    led_for: int = 0
    last: int = 0
    wait: int = 0


def follow(
    rules: Rules, efforts: NDArray[Any], forget: NDArray[Any], state: State
) -> NDArray[np.int64]:
    """The state after each window. `efforts` is (windows, 2)."""
    (active, leader, led_for, last, wait), states = state, []
    for (first, second), forgotten in zip(efforts.tolist(), forget.tolist(), strict=True):
        first += rules.first_slack if active & 1 else 0
        second += rules.second_slack if active & 2 else 0
        lead = 0 if max(first, second) <= 0 else 1 if first >= second else 2
        lead = BOTH if min(first, second) > rules.both_from else lead
        leader, led_for = lead, min(rules.dwell, 1 + led_for * (lead == leader))
        if lead != active:
            # A joint that swings back after a contraction uses the other site's muscle.
            may = led_for == rules.dwell and (lead in (last, BOTH) or not wait)
            active = lead if may else 0
        last = active or last
        wait = min(rules.most_wait, wait + 1) if active else max(0, wait - 1)
        if forgotten:
            active = leader = led_for = last = wait = 0
        states.append((active, leader, led_for, last, wait))
    return np.array(states, np.int64).reshape(-1, len(state))


def commands(sites: Sites) -> list[int]:
    """The class of neither site, of each, and of both."""
    return [sites.rest, *[*sites.labels.tolist(), -1][:2], sites.both]


def decisions(states: NDArray[np.int64], classes: NDArray[np.int64]) -> NDArray[np.int64]:
    """The hand holds still while a site that leads may not start."""
    active, leader = states[:, 0], states[:, 1]
    return np.where(active == leader, classes[active], -1)


def decide(
    model: Model, sites: Sites, features: Floats, settings: DecisionSettings
) -> NDArray[np.int64]:
    """For one stream."""
    layer, slack = sites.adjusted(model, settings)
    efforts = np.pad(layer.forward(model.standardise(features)), ((0, 0), (0, 2 - len(slack))))
    rules = Rules.of(model, settings, sites, slack)
    states = follow(rules, efforts, np.zeros(len(efforts), bool), State())
    return decisions(states, np.array(commands(sites)))
