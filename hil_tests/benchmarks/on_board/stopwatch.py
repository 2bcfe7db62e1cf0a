"""Cycles, from the board's own microsecond clock."""

import time

import machine
import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_frequency = machine.freq()
HERTZ = _frequency if isinstance(_frequency, int) else _frequency[0]  # stm32 lists its buses too
_CYCLES_PER_MICROSECOND = HERTZ / 1e6
_clock: "Any" = time


@micropython.native
def cycles(function: "Any", a: "Any" = None, b: "Any" = None, c: "Any" = None) -> float:
    """One call with the arguments given. The call is counted, and reading the clock is not."""
    now = _clock.ticks_us
    before = now()
    start = now()
    if a is None:
        function()
    elif b is None:
        function(a)
    elif c is None:
        function(a, b)
    else:
        function(a, b, c)
    end = now()
    taken = _clock.ticks_diff(end, start) - _clock.ticks_diff(start, before)
    return taken * _CYCLES_PER_MICROSECOND
