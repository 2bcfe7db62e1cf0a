"""Finds a steady tone of 50 or 60 Hz, even one that is no louder than a resting muscle.

`host.signal.tones` describes the method, and `codegen.reference.tones` gets the same numbers.
The words follow the guard's own in its state, from `first`.
"""

from math import cos, pi

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.hints import ptr16, ptr32, uint

_COUNT = const(0)
_STRIDE = const(1)
_LAG = const(2)
_SIZE = const(3)
_CHANNELS = const(4)
_SHIFT = const(5)
_STEP_50 = const(6)
_STEP_60 = const(7)
_CLOCK = const(8)  # samples since the first check
_LAST = const(9)  # where the last check ended in the ring; 0 before the first
_DEAF = const(10)  # checks to go until the sums can tell the two tones apart
_COSINES = const(11)  # a period and a quarter, plus _PEAK
RECORDS = const(51)

# Words of each channel's record.
FOUND = const(0)  # bit 0 for a faint tone, and LOUD
_GAIN = const(1)
_LIMITS = const(2)  # for each tone, its least power and its least share
_SUMS = const(6)  # for each tone, of the products with a cosine and a sine; plus _BIAS
_SQUARES = const(10)
WORDS = const(11)

LOUD = const(2)
_PEAK = const(64)
_BIAS = const(0x10000000)
_SIGN = const(0x8000)
_CLIP = const(2047)
_DEAF_CHECKS = const(3)
_PHASES = const(0xFFFFFF)


def new_words(config: "dict[str, Any]", channels: int, ring_size: int) -> "list[int]":
    count, stride, lag = config["probes"]
    words = [count, stride * channels, lag * channels, ring_size, channels, config["shift"]]
    words += config["steps"] + [0, 0, _DEAF_CHECKS]
    words += [_PEAK + round(_PEAK * cos(pi * step / 16)) for step in range(40)]
    for limits in config["limits"]:
        words += [0] + limits + [_BIAS] * 4 + [0]
    return words


def restart(state: "Any", first: int) -> None:
    state[first + _CLOCK] = state[first + _LAST] = 0
    state[first + _DEAF] = _DEAF_CHECKS
    for channel in range(state[first + _CHANNELS]):
        record = first + RECORDS + WORDS * channel
        for word in range(_SUMS, WORDS):
            state[record + word] = _BIAS if word < _SQUARES else 0


@micropython.viper
def listen(state: object, first: int, ring: object, end: int) -> int:
    """Take the samples since the last check. Not zero if any channel's FOUND is not."""
    words = ptr32(int(ptr32(state)) + 4 * first)
    base = int(ptr16(ring))
    size = words[_SIZE]
    if words[_LAST]:
        change = end - words[_LAST]
        words[_CLOCK] = (words[_CLOCK] + (change if change > 0 else change + size)) & _PHASES
    words[_LAST] = end
    records = int(words) + 4 * RECORDS
    beyond = records + 4 * WORDS * words[_CHANNELS]
    clock = words[_CLOCK]
    at = end - words[_CHANNELS]
    for _ in range(words[_COUNT]):
        if at < 0:
            at += size
        change = at - words[_LAG]
        before = ptr16(base + 2 * (change if change >= 0 else change + size))
        now = ptr16(base + 2 * at)
        record = ptr32(int(words) + (clock * words[_STEP_50] >> 17 & 124))
        cosine_50 = record[_COSINES] - _PEAK
        sine_50 = record[_COSINES + 8] - _PEAK
        record = ptr32(int(words) + (clock * words[_STEP_60] >> 17 & 124))
        cosine_60 = record[_COSINES] - _PEAK
        sine_60 = record[_COSINES + 8] - _PEAK
        record = ptr32(records)
        while int(record) != beyond:
            change = ((now[0] ^ _SIGN) - (before[0] ^ _SIGN)) * record[_GAIN] >> 8
            if uint(change + _CLIP) > uint(2 * _CLIP):
                change = _CLIP if change > 0 else 0 - _CLIP
            record[_SUMS] += change * cosine_50
            record[_SUMS + 1] += change * sine_50
            record[_SUMS + 2] += change * cosine_60
            record[_SUMS + 3] += change * sine_60
            record[_SQUARES] += change * change
            now = ptr16(int(now) + 2)
            before = ptr16(int(before) + 2)
            record = ptr32(int(record) + 4 * WORDS)
        at -= words[_STRIDE]
        clock -= words[_STRIDE]

    shift = words[_SHIFT]
    any_found = 0
    while records != beyond:
        record = ptr32(records)
        total = record[_SQUARES]
        record[_SQUARES] = total - (total >> 2)
        found = 0
        while int(record) != records + 16:  # two words on for the second tone
            change = record[_SUMS] - _BIAS
            record[_SUMS] -= change >> 2
            power = (change >> shift) * (change >> shift)
            change = record[_SUMS + 1] - _BIAS
            record[_SUMS + 1] -= change >> 2
            power += (change >> shift) * (change >> shift)
            if power > record[_LIMITS]:
                change = record[_LIMITS + 1]
                if power > ((total >> 8) * change if total >> 20 else total * change >> 8):
                    found |= LOUD if power >> 8 > record[_LIMITS] else 1
            record = ptr32(int(record) + 8)
        ptr32(records)[FOUND] = found
        any_found |= found
        records += 4 * WORDS
    if words[_DEAF]:
        words[_DEAF] -= 1
        return 0
    return any_found
