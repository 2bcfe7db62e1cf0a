"""What turns the products with the support vectors into kernel values, in Q15."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32

_FULL = const(32767)


@micropython.viper
def radial(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    inputs = mem[at + 1]
    shift = mem[at + 3]
    source = mem[at + 4]
    target = mem[at + 5]
    far = mem[at + 7]
    drop = mem[at + 8]
    gain = mem[at + 9]
    curve = mem[at + 10]
    length = 0
    for i in range(mem[at + 2]):
        x = mem[inputs + i] << wide >> wide
        length += (x * x + (1 << shift >> 1)) >> shift
    for i in range(mem[at + 6]):
        distance = length - (mem[source + i] << wide >> wide)
        distance = 0 if distance < 0 else far if distance > far else distance
        bits = ((distance >> drop) * gain) >> 11
        knot = curve + (bits >> 9 & 63)
        value = mem[knot] - (((mem[knot] - mem[knot + 1]) * (bits & 511)) >> 9)
        value = ((value << 1 >> (bits >> 15)) + 1) >> 1
        mem[target + i] = value if value < _FULL else _FULL
    return 0


@micropython.viper
def power(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    source = mem[at + 1]
    target = mem[at + 2]
    count = mem[at + 3]
    degree = mem[at + 4]
    peak = _FULL
    for i in range(count):
        base = mem[source + i] << wide >> wide
        size = base if base >= 0 else 0 - base
        if size > peak:
            peak = size
    gain = (_FULL << 15) // peak
    for i in range(count):
        base = ((mem[source + i] << wide >> wide) * gain) >> 15
        value = base
        for _ in range(degree - 1):
            value = (value * base + (1 << 14)) >> 15
        mem[target + i] = value
    return 0
