"""For a separate hand controller, a line per decision and movement: percent, number, name."""

import sys

import micropython
from machine import UART, Pin

from firmware.hand import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ZERO = 48


class Output:
    reports = True

    def __init__(self, config: "dict[str, Any]") -> None:
        pins = {} if sys.platform == "pyboard" else {"tx": Pin(config["pins"][0])}
        self._uart = UART(config["uart"], config["baud"], **pins)
        self._lines = [bytearray(line.encode()) for line in config["lines"] + ["000,-1,\n"]]

    @micropython.native
    def update(self, command: "Any", now: int, faulted: bool) -> bool:
        said = -1
        for at in range(words.JOINTS, len(command), 2):
            if command[at] >= 0 and command[at] != said:  # rest is every joint's
                said = command[at]
                self._say(said, (100 * command[at + 1] + 0x4000) >> 15)
        if said < 0:
            self._say(-1, 0)
        return False

    def close(self) -> None:
        self._uart.flush()
        self._uart.deinit()

    def _say(self, movement: int, percent: int) -> None:
        line = self._lines[movement]
        line[0] = _ZERO + percent // 100
        line[1] = _ZERO + percent // 10 % 10
        line[2] = _ZERO + percent % 10
        self._uart.write(line)
