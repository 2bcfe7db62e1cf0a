"""From `[safety]`, and what the electrodes did in training, to the guard's limits."""

import math
from typing import Any

from host.errors import warn
from host.models.model import Model
from host.settings.hardware import SafetySettings
from host.signal import FrontEnd
from host.signal.electrodes import Taps

CHECK_SECONDS = 0.025  # with the guard's span of 60 ms, this leaves 15 of the 100 ms
_LOWEST, _HIGHEST = -32768, 32767
_NEVER = 2**18  # more than any hum can swing
# Slower than this, 60 ms of a hard contraction are so few samples that they can pass for hum.
_SLOWEST_RATE_FOR_HUM, _SLOWEST_ENVELOPE_RATE_FOR_HUM = 250, 180
_SWING_PER_AMPLITUDE = 4 / math.pi
_HUM_MARGIN = 3
_USUALLY_RAILED = 0.02
_DEAD = 0.9
_TIME_CONSTANTS = 4
_NO_HABITS = {"still": None, "hum": 0, "railed": 0}


def pieces_per_block(block: int, rate: float) -> int:
    """How many parts a block is taken in, so that the guard need not wait for all of it."""
    return math.ceil(block / max(1, round(CHECK_SECONDS * rate)))


def guard_config(settings: SafetySettings, model: Model) -> dict[str, Any]:
    front_end = model.front_end
    settle = _ringing(front_end) if settings.settle_ms is None else settings.settle_ms / 1000
    taps = Taps.at(front_end.rate)
    habits = model.info.get("electrodes") or [_NO_HABITS] * len(front_end.channels)
    return {
        "taps": list(taps),
        "every": max(1, round(CHECK_SECONDS * front_end.rate) // front_end.block),
        "recovery": max(taps.span, front_end.window) + max(1, round(settle * front_end.rate)),
        "limits": [
            _limits(settings, model, habit, channel + 1)
            for channel, habit in zip(front_end.channels, habits, strict=True)
        ],
    }


def _ringing(front_end: FrontEnd) -> float:
    """Seconds until the slowest filter has all but forgotten a disturbance."""
    slowest = max((s.q / (math.pi * s.hertz) for s in front_end.sections), default=0.0)
    return min(2.0, max(0.1, _TIME_CONSTANTS * slowest))


def _limits(
    settings: SafetySettings, model: Model, habit: dict[str, Any], number: int
) -> list[int]:
    """The low and the high rail, the range in which stillness is healthy, and the hum limit."""
    envelope = model.info.get("signal") == "envelope"
    rail = round(settings.rail_level * _HIGHEST)
    rails = [_LOWEST - 1 if envelope else -rail, rail]
    usually_railed = habit["railed"] > _USUALLY_RAILED
    if usually_railed and "railed" in settings.checks:
        warn(
            f"Channel {number} was at full scale for {habit['railed']:.0%} of the training, so the "
            "board will not stop when it rails. Lower its gain and record again."
        )
    if usually_railed or "railed" not in settings.checks:
        rails = [_LOWEST - 1, _HIGHEST + 1]

    still = [_HIGHEST, _LOWEST]  # an empty range
    if habit["still"]:
        low, high = habit["still"]
        still = [low - (high - low) // 2, high + (high - low) // 2]
    if habit.get("stood", 0) > _DEAD and not usually_railed:
        warn(f"Channel {number} was flat in training, so the board will not stop when it is.")
    if envelope:
        still = [_LOWEST, max(still[1], round(settings.rest_level * _HIGHEST))]
    if "stuck" not in settings.checks:
        still = [_LOWEST, _HIGHEST]

    hum = math.ceil(settings.hum_level * _HIGHEST * _SWING_PER_AMPLITUDE)
    if habit["hum"] > hum and "hum" in settings.checks:
        warn(
            f"Channel {number} had as much hum in training as a loose electrode, so the board "
            "will stop only for more. Check its contact and record again."
        )
    hum = max(hum, _HUM_MARGIN * habit["hum"])
    slowest = _SLOWEST_ENVELOPE_RATE_FOR_HUM if envelope else _SLOWEST_RATE_FOR_HUM
    if "hum" not in settings.checks or model.front_end.rate < slowest:
        hum = _NEVER
    return [*rails, *(min(_HIGHEST, max(_LOWEST, level)) for level in still), hum]
