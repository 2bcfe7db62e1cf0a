"""Finds railed, stuck and humming electrodes in the latest samples of a ring.

`codegen.reference.guard` reaches the same verdicts. Samples are compared as offset binary, so
that no word here is negative: viper loads are unsigned on some ports.
"""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.hints import ptr16, ptr32

# Words of the state. Distances in the ring count samples of all channels.
CHANNEL = const(0)  # the last one at fault
_HELD = const(1)  # samples until the last fault has left the window and the filters
_SEEN = const(2)
_POSITION = const(3)
_WAITED = const(4)
_EVERY = const(5)
_RECOVERY = const(6)
_CHANNELS = const(7)
_SIZE = const(8)
_SPAN = const(9)
_STRIDE = const(10)
_QUARTER = const(11)
_HALF = const(12)
_PERIOD_60 = const(13)
_PERIOD_50 = const(14)
_LIMITS = const(15)

# Words of each channel's limits. The rails themselves are healthy levels.
_LOW = const(0)
_HIGH = const(1)
_STILL_LOW = const(2)
_STILL_HIGH = const(3)
_HUM_LIMIT = const(4)
_LIMIT_WORDS = const(5)

_RAILED = const(1)
_STUCK = const(2)
_HUM = const(4)
_SETTLING = const(128)
_SIGN = const(0x8000)


def new_state(config: "dict[str, Any]", channels: int, ring_size: int) -> "array[int]":
    words = [0] * _EVERY + [config["every"], config["recovery"] * channels, channels, ring_size]
    words += [tap * channels for tap in config["taps"]]
    for low, high, still_low, still_high, hum in config["limits"]:
        words += [level + _SIGN for level in (low + 1, high - 1, still_low, still_high)] + [hum]
    return array("i", words)


def restart(state: "array[int]", position: int) -> None:
    """A new stream starts at `position` in the ring."""
    state[_HELD] = state[_SEEN] = state[_WAITED] = 0
    state[_POSITION] = position


@micropython.viper
def check(state: object, ring: object, end: int, found: int) -> int:
    """Take the samples up to `end`. Return their faults and those `found` by the source.

    After a fault the answer is SETTLING until it has passed out of the decisions.
    """
    words = ptr32(state)
    fresh = end - words[_POSITION]
    words[_POSITION] = end if end < words[_SIZE] else 0
    if words[_SEEN] < words[_SPAN]:
        words[_SEEN] += fresh
    words[_WAITED] += 1
    if words[_WAITED] == words[_EVERY]:
        words[_WAITED] = 0
        if words[_SEEN] >= words[_SPAN]:
            found |= int(_glance(state, ring, end - words[_CHANNELS]))
    if found:
        words[_HELD] = words[_RECOVERY]
        return found
    if words[_HELD] > fresh:
        words[_HELD] -= fresh
        return _SETTLING
    words[_HELD] = 0
    return 0


@micropython.viper
def _glance(state: object, ring: object, newest: int) -> int:
    """Five samples clear nearly every healthy channel; the rest get a closer look."""
    words = ptr32(state)
    size = words[_SIZE]
    base = int(ptr16(ring))
    now = ptr16(base + 2 * newest)
    at = newest - words[_CHANNELS]
    before = ptr16(base + 2 * (at if at >= 0 else at + size))
    at = newest - words[_HALF]
    half = ptr16(base + 2 * (at if at >= 0 else at + size))
    at = newest - words[_QUARTER]
    quarter = ptr16(base + 2 * (at if at >= 0 else at + size))
    at -= words[_HALF]
    three_quarters = ptr16(base + 2 * (at if at >= 0 else at + size))
    limits = ptr32(int(words) + 4 * _LIMITS)
    found = 0
    for channel in range(words[_CHANNELS]):
        sample = now[channel]
        level = sample ^ _SIGN
        first = level - (half[channel] ^ _SIGN)
        second = (quarter[channel] ^ _SIGN) - (three_quarters[channel] ^ _SIGN)
        suspected = 0
        if level < limits[_LOW] or level > limits[_HIGH]:
            suspected = _RAILED
        if sample == before[channel] and first | second == 0:  # noqa: SIM102
            if level < limits[_STILL_LOW] or level > limits[_STILL_HIGH]:
                suspected |= _STUCK
        if first < 0:
            first = 0 - first
        if (first + second if second >= 0 else first - second) >= limits[_HUM_LIMIT]:
            suspected |= _HUM
        if suspected:
            found |= int(_examine(state, ring, newest + channel, suspected))
        limits = ptr32(int(limits) + 4 * _LIMIT_WORDS)
    return found


@micropython.viper
def _examine(state: object, ring: object, newest: int, suspected: int) -> int:
    """Which of the `suspected` faults one channel has shown for the whole span."""
    words = ptr32(state)
    samples = ptr16(ring)
    size = words[_SIZE]
    channel = newest % words[_CHANNELS]
    limits = ptr32(int(words) + 4 * (_LIMITS + _LIMIT_WORDS * channel))
    back = 0
    while suspected & (_RAILED | _STUCK) and back < words[_SPAN]:
        sample = samples[newest - back if back <= newest else newest - back + size]
        if sample != samples[newest]:
            suspected &= _RAILED | _HUM
        if (sample ^ _SIGN) >= limits[_LOW] and (sample ^ _SIGN) <= limits[_HIGH]:
            suspected &= _STUCK | _HUM
        back += words[_CHANNELS]
    if suspected & _HUM:
        swing = int(_change(state, ring, newest, words[_HALF]))
        probes = (words[_SPAN] - words[_PERIOD_50] - 1) // words[_STRIDE] + 1
        if swing < probes * limits[_HUM_LIMIT] or (
            4 * int(_change(state, ring, newest, words[_PERIOD_50])) >= swing
            and 4 * int(_change(state, ring, newest, words[_PERIOD_60])) >= swing
        ):
            suspected ^= _HUM
    if suspected:
        words[CHANNEL] = channel
    return _RAILED if suspected == _RAILED | _STUCK else suspected


@micropython.viper
def _change(state: object, ring: object, newest: int, lag: int) -> int:
    """The sum of |x - x `lag` earlier| at every stride through the span."""
    words = ptr32(state)
    samples = ptr16(ring)
    size = words[_SIZE]
    total = 0
    at = newest
    while newest - at < words[_SPAN] - words[_PERIOD_50]:
        step = samples[at if at >= 0 else at + size] ^ _SIGN
        step -= samples[at - lag if at >= lag else at - lag + size] ^ _SIGN
        total += step if step >= 0 else 0 - step
        at -= words[_STRIDE]
    return total
