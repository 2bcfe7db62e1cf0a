"""The part of the guard that looks at all healthy signal. Thumb bundles get a faster one.

It finds a steady tone of 50 or 60 Hz as `host.signal.tones` describes. The words are `guard`'s.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr16, ptr32, uint

_POSITION = const(3)
_WAITED = const(4)
_CHANNELS = const(8)
_SIZE = const(9)
_QUARTER = const(12)
_RECORDS = const(16)
_PROBES = const(17)
_PROBE_STRIDE = const(18)
_SHIFT = const(19)
_STEP_50 = const(20)
_STEP_60 = const(21)
_CLOCK = const(22)
_COSINES = const(25)

_TONE = const(13)
_GAIN = const(14)
_LIMITS = const(15)
_SURGE_SHARE = const(19)
_SUMS = const(20)
_SQUARES = const(24)
_CARRIED = const(25)
_RECORD_BYTES = const(104)

_NEAR_A_RAIL = const(1)
_SUSPECT = const(2)
_FAINT = const(4)
_LOUD = const(8)
_SURGE = const(16)
_PEAK = const(64)
_BIAS = const(0x10000000)
_SIGN = const(0x8000)
_CLIP = const(2047)


@micropython.viper
def scan(state: object, ring: object, end: int) -> int:
    """What deserves a closer look among the samples up to `end`, as bits."""
    words = ptr32(state)
    base = int(ptr16(ring))
    # A sample beyond half scale has unlike top bits. Neighbours that are taken in do no harm.
    pair = ptr32(base + 4 * (words[_POSITION] >> 1))
    beyond = base + 2 * end
    turns = 0
    while int(pair) < beyond:
        turns |= pair[0] ^ pair[0] >> 1
        pair = ptr32(int(pair) + 4)
    answer = (turns | turns >> 16) >> 14 & _NEAR_A_RAIL
    if words[_WAITED]:
        return answer
    answer |= _SUSPECT
    if words[_PROBES] == 0:
        return answer

    records = int(words) + 4 * words[_RECORDS]
    beyond = records + _RECORD_BYTES * words[_CHANNELS]
    clock = words[_CLOCK]
    at = end - words[_CHANNELS]
    for _ in range(words[_PROBES]):
        if at < 0:
            at += words[_SIZE]
        change = at - words[_QUARTER]
        before = ptr16(base + 2 * (change if change >= 0 else change + words[_SIZE]))
        now = ptr16(base + 2 * at)
        wave = ptr32(int(words) + 4 * _COSINES + (clock * words[_STEP_50] >> 17 & 124))
        cosine_50 = wave[0] - _PEAK
        sine_50 = wave[8] - _PEAK
        wave = ptr32(int(words) + 4 * _COSINES + (clock * words[_STEP_60] >> 17 & 124))
        cosine_60 = wave[0] - _PEAK
        sine_60 = wave[8] - _PEAK
        record = ptr32(records)
        for channel in range(words[_CHANNELS]):
            change = ((now[channel] ^ _SIGN) - (before[channel] ^ _SIGN)) * record[_GAIN] >> 8
            if uint(change + _CLIP) > uint(2 * _CLIP):
                change = _CLIP if change > 0 else 0 - _CLIP
            record[_SUMS] += change * cosine_50
            record[_SUMS + 1] += change * sine_50
            record[_SUMS + 2] += change * cosine_60
            record[_SUMS + 3] += change * sine_60
            record[_SQUARES] += change * change
            record = ptr32(int(record) + _RECORD_BYTES)
        at -= words[_PROBE_STRIDE]
        clock -= words[_PROBE_STRIDE]

    shift = words[_SHIFT]
    while records != beyond:
        record = ptr32(records)
        total = record[_SQUARES]
        surging = 3 * (total >> 3) > 5 * (record[_CARRIED] >> 3)
        surge_share = record[_SURGE_SHARE]
        record[_SQUARES] = record[_CARRIED] = total - (total >> 2)
        drop = 8 if total >> 20 else 0  # so that the products below fit
        total >>= drop
        tone = 0
        while int(record) != records + 16:  # two words on for the second tone
            change = record[_SUMS] - _BIAS
            record[_SUMS] -= change >> 2
            power = (change >> shift) * (change >> shift)
            change = record[_SUMS + 1] - _BIAS
            record[_SUMS + 1] -= change >> 2
            power += (change >> shift) * (change >> shift)
            if power > record[_LIMITS]:
                if power > total * record[_LIMITS + 1] >> (8 - drop):
                    tone |= _LOUD if power >> 8 > record[_LIMITS] else _FAINT
                elif surging and power >> 3 > record[_LIMITS]:
                    tone |= _SURGE if power > total * surge_share >> (8 - drop) else 0
            record = ptr32(int(record) + 8)
        ptr32(records)[_TONE] = tone
        answer |= tone
        records += _RECORD_BYTES
    return answer
