"""The AR fit by Schur's recursion. Reflections are Q14 and coefficients Q12."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32

# Words of the step's record.
_LAGS = const(1)
_COEFFICIENTS = const(2)
_FITS = const(3)
_ORDER = const(4)
_LENGTH = const(5)
_RIDGE_BITS = const(6)
_ROWS = const(7)


@micropython.viper
def fit(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    order = mem[at + _ORDER]
    for channel in range(mem[at + _FITS]):
        _load(memory, at, mem[at + _LAGS] + channel * (order + 1))
        _recurse(memory, at, mem[at + _COEFFICIENTS] + channel * order)
    return 0


@micropython.viper
def _load(memory: object, at: int, sources: int) -> int:
    """Fill both rows with one channel's lagged sums, scaled so that its power has 24 bits."""
    mem = ptr32(memory)
    wide = mem[0]
    order = mem[at + _ORDER]
    backward = ptr32(int(mem) + 4 * mem[at + _ROWS])
    forward = ptr32(int(backward) + 4 * (order + 1))
    top = power = down = up = 0
    for lag in range(order + 1):
        source = mem[sources + lag]
        low = mem[source + 1] + (0 if lag else mem[at + _LENGTH])
        high = (mem[source] << wide >> wide) + (low >> 16)
        low &= 0xFFFF
        if not lag:
            top = high + 2
            while high >> down >= 1 << 8:
                down += 1
        high = top if high > top else 0 - top if high < 0 - top else high
        value = high >> (down - 16) if down >= 16 else (high << (16 - down)) + (low >> down)
        if not lag:
            power = value
            while power << up < 1 << 23:
                up += 1
        value = power if value > power else 0 - power if value < 0 - power else value
        backward[lag] = value << up
        if lag:
            forward[lag - 1] = value << up
    backward[0] = backward[0] + (backward[0] >> mem[at + _RIDGE_BITS])
    return 0


@micropython.viper
def _recurse(memory: object, at: int, target: int) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    order = mem[at + _ORDER]
    backward = ptr32(int(mem) + 4 * mem[at + _ROWS])
    forward = ptr32(int(backward) + 4 * (order + 1))
    coefficients = ptr32(int(mem) + 4 * target)
    least = backward[0] >> mem[at + _RIDGE_BITS]
    for m in range(order):
        coefficients[m] = 0
    for m in range(order):
        residue = forward[0] << wide >> wide
        error = backward[0]
        if residue >= error or residue <= 0 - error:
            break
        drop = 0
        while error >> drop > 0xFFFF:
            drop += 1
        k = (residue >> drop << 14) // (error >> drop)
        if error - k * (residue >> 14) - ((k * (residue & 0x3FFF)) >> 14) < least:
            break
        for i in range(order - m):
            ahead = forward[i] << wide >> wide
            behind = backward[i] << wide >> wide
            backward[i] = behind - k * (ahead >> 14) - ((k * (ahead & 0x3FFF)) >> 14)
            if i:
                forward[i - 1] = ahead - k * (behind >> 14) - ((k * (behind & 0x3FFF)) >> 14)
        for i in range((m + 1) >> 1):
            early = coefficients[i] << wide >> wide
            late = coefficients[m - 1 - i] << wide >> wide
            coefficients[i] = early - ((k * late + (1 << 13)) >> 14)
            coefficients[m - 1 - i] = late - ((k * early + (1 << 13)) >> 14)
        coefficients[m] = (k + 2) >> 2
    return 0
