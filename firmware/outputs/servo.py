"""A hobby servo on a PWM pin. Without pulses it relaxes."""

import micropython

from firmware.outputs.axis import Axis
from firmware.outputs.pwm import Pwm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Output:
    def __init__(self, config: "dict[str, Any]") -> None:
        self._pwm = Pwm(config, 0)
        self._axis = Axis(config, str(config["pins"]))
        self._advance, self._duty = self._axis.update, self._pwm.duty
        self.axes = (self._axis,)

    @micropython.native
    def update(self, command: "Any", now: int, faulted: bool) -> bool:
        axis = self._axis
        under_way = self._advance(command, now, faulted)
        if axis.changed:
            axis.changed = False
            self._duty(axis.position >> 8 if axis.powered else 0)
            if axis.remember:
                axis.remember(axis.position)
        return under_way

    def switch_off(self) -> bool:
        self._duty(0)
        return self._axis.position is not None

    def close(self) -> None:
        self._pwm.close()
