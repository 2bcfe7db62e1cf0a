"""A hobby servo that moves toward each class's pose at a limited speed."""

from time import sleep_ms  # type: ignore[attr-defined]

import micropython
from micropython import const

from firmware.outputs.pwm import Pwm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TICKS = const(0x3FFFFFFF)
_LONGEST_STRIDE_MS = const(30)
_FRAME_MS = const(21)


class Output:
    def __init__(self, config: "dict[str, Any]") -> None:
        self._pwm = Pwm(config, 0)
        self._duty = self._pwm.duty
        # Positions are in 256ths of a duty step. 0 is "none": no pose, or no pulse sent yet.
        self._poses = [pose << 8 for pose in config["poses"]] + [0]
        self._speed = config["speed"]
        self._proportional = config["proportional"]
        self._position = self._moved = 0

    @micropython.native
    def update(self, decision: int, speed: int, now: int) -> bool:
        target = self._poses[decision]
        position = self._position
        if not target or target == position:
            return False
        elapsed = (now - self._moved) & _TICKS
        self._moved = now
        reach = self._speed * (elapsed if elapsed < _LONGEST_STRIDE_MS else _LONGEST_STRIDE_MS)
        if self._proportional:
            reach = reach * (speed >> 7) >> 8
        # Nothing tells where a servo stands at power-on, so its first move cannot be slowed.
        if position and target > position + reach:
            position += reach
        elif position and target < position - reach:
            position -= reach
        else:
            position = target
        self._position = position
        self._duty(position >> 8)
        return position != target

    def close(self) -> None:
        if self._position:
            self._duty(0)
            sleep_ms(_FRAME_MS)  # a pulse that is cut short would be a command
        self._pwm.close()
