"""Hears a brief gesture, once each time that it is made."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32

_HOLD = const(6)
_STOPS = const(3)
_HEARD = const(32)


@micropython.viper
def hear(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    state = mem[at + 4]
    word = mem[mem[at + 2] + _HOLD] & ~_HEARD
    if word & _STOPS or mem[mem[at + 1]] << wide >> wide > 0:
        if not mem[state] and not word & _STOPS:
            word |= _HEARD
        mem[state] = mem[at + 3]
    elif mem[state]:
        mem[state] -= 1
    mem[mem[at + 2] + _HOLD] = word
    return 0
