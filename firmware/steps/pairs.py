"""Where a pair and its neighbours nearly tie, commands the one movement that they share."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32

_DECISION = const(2)
_HOLD = const(6)
_STOPS = const(3)
_FAR = const(0x3FFFFFFF)


@micropython.viper
def fall_back(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    source = mem[at + 1]
    count = mem[at + 2]
    sign = 2 * mem[at + 3] - 1
    table = mem[at + 4]
    result = mem[at + 9]
    state = mem[at + 10]
    best = _FAR
    shared = 0
    for row in range(count):
        cost = sign * (mem[source + row] << wide >> wide) + mem[table + 2 * row + 1]
        if cost < best:
            best = cost
            shared = mem[table + 2 * row]
    if mem[result + _HOLD] & _STOPS:
        shared = 0
    leader = 0
    lead = mem[at + 7]
    for bit in range(mem[at + 6]):
        if shared >> bit & 1:
            rival = _FAR
            for row in range(count):
                if not mem[table + 2 * row] >> bit & 1:
                    cost = sign * (mem[source + row] << wide >> wide) + mem[table + 2 * row + 1]
                    rival = cost if cost < rival else rival
            if rival - best > lead:
                lead = rival - best
                leader = mem[mem[at + 5] + bit] + 1
    led_for = mem[state + 1] + 1 if leader == mem[state] else 1
    mem[state] = leader
    mem[state + 1] = led_for if led_for < mem[at + 8] else mem[at + 8]
    if led_for >= mem[at + 8] and mem[result + _DECISION] << wide >> wide < 0:
        mem[result + _DECISION] = leader - 1
    return 0
