"""Speeds for models that tell each movement's own effort: direct control, and pairs."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32

_DECISION = const(2)
_SPEED = const(5)
_ONE = const(32768)


@micropython.viper
def speeds(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wide = mem[0]
    count = mem[at + 2]
    result = mem[at + 3]
    width = mem[at + 5]
    full = mem[at + 6]
    ramps = mem[at + 10]
    target = mem[at + 11]
    decision = mem[result + _DECISION] << wide >> wide
    parts = mem[at + 4] + width * decision
    for part in range(width):
        mem[target + part] = 0
    fastest = 0
    for movement in range(count + 1):
        ramp = 0
        for part in range(width):
            if decision >= 0 and mem[parts + part] == movement + 1:
                ramp = mem[ramps + movement] + mem[at + 9]
                ramp = ramp if ramp < _ONE else _ONE
                effort = mem[mem[at + 1] + movement] << wide >> wide if movement < count else full
                effort = 0 if effort < 0 else full if effort > full else effort
                speed = mem[at + 8] + ((effort * mem[at + 7]) >> 12)
                speed = ((speed if speed < _ONE else _ONE) * ramp) >> 15
                mem[target + part] = speed
                fastest = speed if speed > fastest else fastest
        mem[ramps + movement] = ramp
    mem[result + _SPEED] = fastest
    return 0
