"""Direct control: from the efforts of one or two sites to a decision."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32

_DECISION = const(2)
_HOLD = const(6)
_STOPS = const(3)
_BOTH = const(3)


@micropython.viper
def decide(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    result = mem[at + 2]
    state = mem[at + 9]  # active, leader, led_for, last, wait
    if mem[result + _HOLD] & _STOPS:
        for i in range(5):
            mem[state + i] = 0
        mem[result + _DECISION] = -1
        return 0
    active = mem[state]
    first = (mem[mem[at + 1]] << wide >> wide) + (mem[at + 3] if active & 1 else 0)
    second = (mem[mem[at + 1] + 1] << wide >> wide) + (mem[at + 4] if active & 2 else 0)
    lead = 0
    if first > mem[at + 5] and second > mem[at + 5]:
        lead = _BOTH
    elif first > 0 or second > 0:
        lead = 1 if first >= second else 2
    led_for = mem[state + 2] + 1 if lead == mem[state + 1] else 1
    led_for = led_for if led_for < mem[at + 6] else mem[at + 6]
    wait = mem[state + 4]
    if lead != active:
        active = 0
        if led_for == mem[at + 6] and (lead == mem[state + 3] or lead == _BOTH or not wait):
            active = lead
    if active:
        mem[state + 3] = active
        wait += int(wait < mem[at + 7])
    elif wait:
        wait -= 1
    mem[state] = active
    mem[state + 1] = lead
    mem[state + 2] = led_for
    mem[state + 4] = wait
    mem[result + _DECISION] = mem[mem[at + 8] + active] - 1 if active == lead else -1
    return 0
