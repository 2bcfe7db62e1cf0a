"""A DC motor on an H-bridge with two inputs, of which at most one is ever driven."""

import micropython
from micropython import const

from firmware.hand import words
from firmware.outputs.pwm import Pwm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TICKS = const(0x3FFFFFFF)
_WAY_BACK_MS = const(1000)


class Output:
    def __init__(self, config: "dict[str, Any]") -> None:
        self._sides = Pwm(config, 0), Pwm(config, 1)
        self._at = words.JOINTS + 2 * config.get("joint", 0)
        self._powers = config["powers"] + [0]
        self._proportional = config["proportional"]
        self._dead_time = config["dead_time_ms"]
        self._limit = config["run_limit_ms"]
        self._side = self._updated = 0
        self._running = self._resting = self._turning = False
        self._heat = 0  # time run, either way, less time at rest
        self._waited = 0  # for a reversal, without a break
        self._stood = self._dead_time

    @micropython.native
    def update(self, command: "Any", now: int, faulted: bool) -> bool:
        power = self._powers[command[self._at]]
        side = 1 if power < 0 else 0
        self._account((now - self._updated) & _TICKS)
        self._updated = now
        cool = self._heat < self._limit
        if power and side != self._side and cool and self._stood >= self._dead_time:
            self._side = side
        self._resting = not power and not faulted
        self._turning = power != 0 and side != self._side
        if power and side == self._side and cool:
            duty = 2 * abs(power) + 1
            if self._proportional or command[words.GENTLE]:
                duty = duty * (command[self._at + 1] >> 2) >> 13
            self._sides[side].duty(duty)
            self._running, self._stood = True, 0
            return True
        if self._running:
            self._sides[self._side].duty(0)
            self._running = False
        return self._turning

    def close(self) -> None:
        for side in self._sides:
            side.close()

    def _account(self, elapsed: int) -> None:
        if self._running:
            self._heat += elapsed
        else:
            self._stood = min(self._stood, self._dead_time) + min(elapsed, self._dead_time)
        self._waited = self._waited + elapsed if self._turning else 0
        if self._resting:
            self._heat = max(0, self._heat - elapsed)
        elif self._waited >= _WAY_BACK_MS and self._heat >= self._limit:
            # Else a hand that stalled shut would never open for a wearer who goes on asking.
            self._heat, self._waited = max(0, self._heat - self._waited), 0
