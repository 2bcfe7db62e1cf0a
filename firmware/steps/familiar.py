"""Holds the hand still on a pattern that was never taught. `codegen.steps.familiar` explains it."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32

_PREDICTED = const(1)
_DECISION = const(2)
_HOLD = const(6)
_SCORES = const(7)
_ONE = const(32768)
_STOPS = const(3)
_UNFAMILIAR = const(4)
_WANTS_ROUND = const(8)
_BIAS = const(65536)
_ASK_FROM = const(10922)
_ASK_UNTIL = const(5461)


@micropython.viper
def distance(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    inputs = mem[at + 1]
    count = mem[at + 2]
    entry = ptr32(int(mem) + 4 * (mem[at + 3] + count * mem[mem[at + 7] + _PREDICTED]))
    shift = mem[at + 4]
    most = mem[at + 5]
    total = first = second = 0
    for i in range(count):
        word = entry[i] << wide >> wide
        away = (((mem[inputs + i] << wide >> wide) - (word >> 16)) * (word & 63)) >> shift
        away = most if away > most else away if away > 0 - most else 0 - most
        total += away * away
        first += away * (((word >> 11) + 16 & 31) - 16)
        second += away * (((word >> 6) + 16 & 31) - 16)
    first >>= mem[at + 6]
    second >>= mem[at + 6]
    mem[mem[at + 8]] = total - first * first - second * second
    return 0


@micropython.viper
def judge(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    result = mem[at + 1]
    usual = mem[at + 7]
    reach = mem[at + 9]
    state = mem[at + 12]
    word = mem[result + _HOLD] & ~(_UNFAMILIAR | _WANTS_ROUND)
    predicted = mem[result + _PREDICTED]
    moves = mem[usual + predicted]
    wary = limit = fresh = mem[at + 13] << wide >> wide
    if not mem[state + 2]:
        limit = mem[at + 8] << wide >> wide
        fresh = 0
    if moves:
        best = mem[result + _SCORES + predicted] << wide >> wide
        lead = -1
        for other in range(mem[at + 2]):
            gap = best - (mem[result + _SCORES + other] << wide >> wide)
            if other != predicted and (lead < 0 or gap < lead):
                lead = gap
        fresh = (mem[at + 4] * int(_bits(mem[mem[at + 3]] << wide >> wide))) >> 3
        fresh += _BIAS - moves - int(_bits((lead >> mem[at + 5]) + mem[at + 6]))
        fresh = reach if fresh > reach else fresh if fresh > 0 - reach else 0 - reach
    elif mem[result + _DECISION] << wide >> wide >= 0:
        moves = mem[usual + mem[result + _DECISION]]
    strange = mem[state] << wide >> wide
    strange += ((fresh - strange) * mem[at + 10]) >> 8
    if word & _STOPS:
        strange = 0
    elif moves:
        share = mem[state + 1]
        towards = 0
        if strange > wary:
            strength = 0
            for i in range(mem[at + 15]):
                strength += mem[mem[at + 14] + i] >> mem[at + 16]
            towards = _ONE if strength >= mem[mem[at + 17] + predicted] else 0
        if strange > limit:
            word |= _UNFAMILIAR
            mem[result + _DECISION] = -1
        share += ((towards - share) * mem[at + 11]) >> 15
        mem[state + 1] = share
        mem[state + 2] = _WANTS_ROUND * int(share > (_ASK_UNTIL if mem[state + 2] else _ASK_FROM))
    mem[state] = strange
    mem[result + _HOLD] = word | mem[state + 2]
    return 0


@micropython.viper
def _bits(value: int) -> int:
    if value < 1:
        return 0
    whole = 30
    jump = 16
    while jump:
        if not value >> (31 - jump):
            value <<= jump
            whole -= jump
        jump >>= 1
    return (whole << 8) + (value >> 22 & 255)
