"""Fills in the inputs of failed channels. `codegen.steps.mending` explains it."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr8, ptr32

_CLASSES = const(30)
_HOLD = const(6)
_STOPS = const(3)
_CROWDED = const(16)
_LEAST_SQUARED = const(256)


@micropython.viper
def mend(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    channels = mem[at + 2]
    without = ptr32(int(mem) + 4 * mem[at + 5])
    sums = ptr32(int(mem) + 4 * mem[at + 14])
    levels = ptr32(int(mem) + 4 * mem[at + 15])
    word = mem[mem[at + 1] + _HOLD]
    failed = names = word >> 8 if word & _STOPS and not word & _CROWDED else 0
    allowed = mem[at + 4]
    known = 1
    while names:
        allowed -= 1
        if allowed < 0 or not mem[mem[at + 3] + (names & 127) - 1]:
            failed = 0
        known &= without[names & 127]
        names >>= 7
    for channel in range(channels):
        levels[channel] = sums[channel]
        without[channel + 1] = 0
    without[channels + 1] = int(failed != 0)
    if not failed:
        return 0
    while failed:
        without[failed & 127] = 1
        failed >>= 7
    if known:
        mem[mem[at + 1] + _HOLD] = word & ~_STOPS
    usual = ptr32(int(mem) + 4 * (mem[at + 17] + channels * int(_weigh(memory, at))))
    _fill(memory, at)
    drop = mem[at + 16]
    total = shares = 0
    for channel in range(channels):
        if not without[channel + 1]:
            total += sums[channel] >> drop
            shares += usual[channel]
    total //= shares
    total = total if total < mem[at + 18] else mem[at + 18]
    for channel in range(channels):
        if without[channel + 1]:
            levels[channel] = total * usual[channel] << drop
    return 0


@micropython.viper
def _weigh(memory: object, at: int) -> int:
    """Give each class a weight by its distance over the good inputs, and return the nearest."""
    mem = ptr32(memory)
    wide = mem[0]
    without = ptr32(int(mem) + 4 * mem[at + 5])
    inputs = mem[at + 6]
    count = mem[at + 8]
    entry = mem[at + 10]
    shift = mem[at + 11]
    most = mem[at + 12]
    weights = ptr32(int(mem) + 4 * mem[at + 13])
    nearest = 0
    for row in range(mem[_CLASSES]):
        owner = ptr8(int(mem) + 4 * mem[at + 9])
        total = _LEAST_SQUARED
        for place in range(inputs, inputs + count):
            if not without[owner[0]] | without[owner[1]]:
                away = (mem[place] << wide >> wide) - (mem[entry] << wide >> wide >> 16)
                away = (away * owner[2]) >> shift
                total += away * away if away < most and away > 0 - most else most * most
            owner = ptr8(int(owner) + 4)
            entry += 1
        weights[row] = total
        if total < weights[nearest]:
            nearest = row
    least = weights[nearest]
    for row in range(mem[_CLASSES]):
        near = least // ((weights[row] >> 8) + 1)
        near = (near * near) >> 8
        weights[row] = (near * near) >> 8
    return nearest


@micropython.viper
def _fill(memory: object, at: int) -> int:
    mem = ptr32(memory)
    without = ptr32(int(mem) + 4 * mem[at + 5])
    owner = ptr8(int(mem) + 4 * mem[at + 9])
    wide = mem[0]
    limit = mem[at + 20]
    for i in range(mem[at + 8]):
        if without[owner[4 * i]] | without[owner[4 * i + 1]]:
            slope = mem[mem[at + 19] + i] << wide >> wide
            partner = slope & 0xFFFF
            slope >>= 16
            if without[owner[4 * partner]] | without[owner[4 * partner + 1]]:
                slope = 0
            own = int(_blend(memory, at, i))
            usual = int(_blend(memory, at, partner))
            for field in range(6, 8):
                line = mem[at + field]
                value = own + (((mem[line + partner] << wide >> wide) - usual) * slope >> 8)
                value = value if value < limit else limit
                mem[line + i] = value if value + limit > 0 else 0 - limit
    return 0


@micropython.viper
def _blend(memory: object, at: int, i: int) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    entry = mem[at + 10] + i
    weights = ptr32(int(mem) + 4 * mem[at + 13])
    blend = total = 0
    for row in range(mem[_CLASSES]):
        if weights[row]:
            blend += weights[row] * (mem[entry] << wide >> wide >> 16)
            total += weights[row]
        entry += mem[at + 8]
    return blend // total
