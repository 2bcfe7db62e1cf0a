"""The kernels for any table on any port: the front end here, and the two that it shares."""

import micropython
from micropython import const

from firmware.kernels.dense import dense as dense
from firmware.kernels.products import products as products

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr16, ptr32

BACKEND = "viper"

_CHANNELS = const(7)
_BLOCK = const(8)
_SECTIONS = const(9)
_FILTER = const(10)
_KINDS = const(11)
_THRESHOLDS = const(12)
_MAX_LAG = const(15)
_STREAMS = const(16)
_STATE = const(17)
_CLOCK = const(18)
_SUMS = const(19)
_SCRATCH = const(21)
_STARTED = const(0)
_HIGHPASS = const(0)
_NOTCH = const(1)
_SUM_ABS = const(1)
_SUM_SLOPE = const(2)
_SUM_BEND = const(4)
_SUM_TOTAL = const(8)
_SUM_ZC = const(16)
_SUM_SSC = const(32)


@micropython.viper
def front_end(memory: object, samples: object) -> int:
    """Filter and sum one block. Scratch holds one channel's line, then the streams."""
    mem = ptr32(memory)
    raw = ptr16(samples)
    line = ptr32(int(mem) + 4 * mem[_SCRATCH])
    channels = mem[_CHANNELS]
    sections = mem[_SECTIONS]
    guard = mem[mem[_FILTER]]
    for channel in range(channels):
        for i in range(mem[_BLOCK]):
            line[i] = ((raw[i * channels + channel] ^ 0x8000) - 0x8000) << guard
        state = mem[_STATE] + channel * (2 * sections + 2)
        for section in range(sections):
            _filter(memory, mem[_FILTER] + 3 + 5 * section, state + 2 * section)
        _round_off(memory)
        _sum(memory, channel, state + 2 * sections)
    return 0


@micropython.viper
def _filter(memory: object, section: int, state: int) -> int:
    mem = ptr32(memory)
    line = ptr32(int(mem) + 4 * mem[_SCRATCH])
    wide = mem[0]
    kind = mem[section]
    k1 = mem[section + 1]
    s1 = mem[section + 2]
    k2 = mem[section + 3]
    s2 = mem[section + 4]
    if not mem[mem[_CLOCK] + _STARTED]:
        mem[state + 1] = line[0] << s2
    band = mem[state] << wide >> wide
    low = mem[state + 1] << wide >> wide
    for i in range(mem[_BLOCK]):
        v = line[i] << wide >> wide
        d = band >> s1
        low += k1 * d
        high = v - d - (low >> s2)
        band += k2 * high
        if kind == _HIGHPASS:
            line[i] = high
        elif kind == _NOTCH:
            line[i] = v - ((d + (band >> s1)) >> 1)
        else:
            line[i] = (low + ((k1 * ((band >> s1) - d)) >> 2)) >> s2
    mem[state] = band
    mem[state + 1] = low
    return 0


@micropython.viper
def _round_off(memory: object) -> int:
    mem = ptr32(memory)
    line = ptr32(int(mem) + 4 * mem[_SCRATCH])
    wide = mem[0]
    gain = mem[mem[_FILTER] + 1]
    shift = mem[mem[_FILTER] + 2]
    half = 1 << shift >> 1
    for i in range(mem[_BLOCK]):
        y = ((line[i] << wide >> wide) * gain + half) >> shift
        line[i] = 32767 if y > 32767 else -32767 if y < -32767 else y
    return 0


@micropython.viper
def _sum(memory: object, channel: int, state: int) -> int:
    mem = ptr32(memory)
    line = ptr32(int(mem) + 4 * mem[_SCRATCH])
    wide = mem[0]
    block = mem[_BLOCK]
    channels = mem[_CHANNELS]
    lag = mem[_MAX_LAG]
    streams = mem[_STREAMS]
    values = ptr32(int(line) + 4 * (block + 2 + channel * (block + lag)))
    slopes = ptr32(int(values) + 4 * channels * (block + lag))
    started = mem[mem[_CLOCK] + _STARTED]
    if not started:
        for i in range(lag):
            values[i] = line[0]
    zc_threshold = mem[mem[_THRESHOLDS] + 2 * channel]
    ssc_threshold = mem[mem[_THRESHOLDS] + 2 * channel + 1]
    y1 = (mem[state] if started else line[0]) << wide >> wide
    d1 = mem[state + 1] << wide >> wide
    size = length = bending = total = crossings = turns = 0
    for i in range(block):
        y = line[i] << wide >> wide
        d = y - y1
        steepness = d if d >= 0 else 0 - d
        bend = d - d1 if d >= d1 else d1 - d
        size += y if y >= 0 else 0 - y
        length += steepness
        bending += bend
        total += y
        if (y ^ y1) < 0 and steepness >= zc_threshold:
            crossings += 1
        if (d ^ d1) < 0 and bend >= ssc_threshold:
            turns += 1
        if streams:
            values[lag + i] = y
            if streams > channels:
                slopes[lag + i] = d >> 1
        y1 = y
        d1 = d
    mem[state] = y1
    mem[state + 1] = d1
    kinds = mem[_KINDS]
    slot = mem[_SUMS] + channel
    if kinds & _SUM_ABS:
        mem[slot] = size
        slot += channels
    if kinds & _SUM_SLOPE:
        mem[slot] = length
        slot += channels
    if kinds & _SUM_BEND:
        mem[slot] = bending
        slot += channels
    if kinds & _SUM_TOTAL:
        mem[slot] = total
        slot += channels
    if kinds & _SUM_ZC:
        mem[slot] = crossings
        slot += channels
    if kinds & _SUM_SSC:
        mem[slot] = turns
    return 0
