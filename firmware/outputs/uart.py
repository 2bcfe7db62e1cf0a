"""A line per decision for a separate hand controller: speed in percent, class number, name."""

import sys

from machine import UART, Pin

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

    def update(self, decision: int, speed: int, now: int) -> bool:
        line = self._lines[decision]
        percent = (100 * speed + 0x4000) >> 15 if decision >= 0 else 0
        line[0] = _ZERO + percent // 100
        line[1] = _ZERO + percent // 10 % 10
        line[2] = _ZERO + percent % 10
        self._uart.write(line)
        return False

    def close(self) -> None:
        self._uart.flush()
        self._uart.deinit()
