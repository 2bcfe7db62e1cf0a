"""Steps that turn window sums into features."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32


@micropython.viper
def logarithm(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    sources = mem[at + 1]
    target = mem[at + 2]
    count = mem[at + 3]
    paired = mem[at + 4]
    floor = mem[at + 5]
    curve = mem[at + 6]
    for i in range(count):
        source = mem[sources + i]
        exponent = 30
        if paired:
            value = (mem[source + 1] << wide >> wide) + floor
            high = (mem[source] << wide >> wide) + (value >> 16)
            if high < 0x4000:
                value = high << 16 | value & 0xFFFF
            else:
                value = high
                exponent = 46
        else:
            value = mem[source] + floor
        if value < 1:
            value = 1
        jump = 16
        while jump:
            if not value >> (31 - jump):
                value <<= jump
                exponent -= jump
            jump >>= 1
        knot = curve + (value >> 24 & 63)
        rise = (mem[knot + 1] - mem[knot]) * (value >> 16 & 255)
        mem[target + i] = (exponent << 12) + ((mem[knot] + (rise >> 8)) >> 3)
    return 0


@micropython.viper
def exponential(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    source = mem[at + 1]
    target = mem[at + 2]
    count = mem[at + 3]
    halve = mem[at + 4]
    top = mem[at + 5]
    curve = mem[at + 6]
    for i in range(count):
        drop = top - (mem[source + i] >> halve)
        drop = 0 if drop < 0 else 0x1EFFF if drop > 0x1EFFF else drop
        knot = curve + (drop >> 6 & 63)
        value = mem[knot] - (((mem[knot] - mem[knot + 1]) * (drop & 63)) >> 6)
        mem[target + i] = value << 14 >> (drop >> 12)
    return 0


@micropython.viper
def centred_power(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    squares = mem[at + 1]
    totals = mem[at + 2]
    target = mem[at + 3]
    count = mem[at + 4]
    length = mem[at + 5]
    for i in range(count):
        square = mem[squares + i]
        total = mem[totals + i] << wide >> wide
        mean = total // length
        rest = total - mean * length
        total += rest
        part = mean * (total & 0xFFFF)
        mem[target + 2 * i] = mem[square] - mean * (total >> 16) - (part >> 16)
        mem[target + 2 * i + 1] = mem[square + 1] - (part & 0xFFFF) - rest * rest // length
    return 0


@micropython.viper
def share(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    source = mem[at + 1]
    target = mem[at + 2]
    count = mem[at + 3]
    floor = mem[at + 4]
    drop = mem[at + 5]
    total = 1
    for i in range(count):
        total += (mem[source + i] + floor) >> drop
    up = 0
    while total << up < 0x20000000:
        up += 1
    unit = total << up >> 18
    for i in range(count):
        mem[target + i] = ((mem[source + i] + floor) >> drop << up) // unit
    return 0


@micropython.viper
def correlation(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    logs = mem[at + 1]
    channels = mem[at + 2]
    sizes = mem[at + 3]
    pair = mem[at + 4]
    target = mem[at + 5]
    count = mem[at + 6]
    curve = mem[at + 7]
    for i in range(channels):
        root = mem[logs + i] >> 1
        knot = curve + (root >> 6 & 63)
        mem[sizes + 2 * i] = root >> 12
        mem[sizes + 2 * i + 1] = mem[knot] - (((mem[knot] - mem[knot + 1]) * (root & 63)) >> 6)
    for i in range(count):
        source = mem[pair]
        a = mem[pair + 1]
        b = mem[pair + 2]
        pair += 3
        shift = mem[a] + mem[b] - 12
        high = mem[source] << wide >> wide
        if shift >= 16:
            value = (high + (mem[source + 1] >> 16)) >> (shift - 16)
        else:
            value = (high << 16) + mem[source + 1]
            value = value >> shift if shift >= 0 else value << (0 - shift)
        mem[target + i] = (((value * mem[a + 1]) >> 15) * mem[b + 1]) >> 15
    return 0
