"""A DC motor on an H-bridge with two inputs, of which at most one is ever driven."""

import micropython
from micropython import const

from firmware.outputs.pwm import Pwm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TICKS = const(0x3FFFFFFF)


class Output:
    def __init__(self, config: "dict[str, Any]") -> None:
        self._sides = Pwm(config, 0), Pwm(config, 1)
        self._powers = config["powers"] + [0]
        self._proportional = config["proportional"]
        self._dead_time = config["dead_time_ms"]
        self._limit = config["run_limit_ms"]
        self._side = self._updated = 0
        self._running = self._asked = False
        self._ran = 0  # it winds down again only while the motor is not asked to go on
        self._rested = self._dead_time

    @micropython.native
    def update(self, decision: int, speed: int, now: int) -> bool:
        power = self._powers[decision]
        elapsed = (now - self._updated) & _TICKS
        self._updated = now
        if self._running:
            self._ran += elapsed
        else:
            self._rested = min(self._rested, self._dead_time) + min(elapsed, self._dead_time)
            if not self._asked:
                self._ran = max(0, self._ran - elapsed)
        self._asked = power != 0
        side = 1 if power < 0 else 0
        if power and side != self._side and self._rested >= self._dead_time:
            self._side = side
            self._ran = 0
        if power and side == self._side and self._ran < self._limit:
            duty = 2 * abs(power) + 1
            self._sides[side].duty(duty * (speed >> 2) >> 13 if self._proportional else duty)
            self._running = True
            self._rested = 0
            return True
        if self._running:
            self._sides[self._side].duty(0)
            self._running = False
        return power != 0 and side != self._side

    def close(self) -> None:
        for side in self._sides:
            side.close()
