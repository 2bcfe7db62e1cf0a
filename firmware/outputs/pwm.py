"""A PWM pin on any port."""

import sys

from machine import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Pwm:
    """`duty(value)` sets 0 to 65535. It starts at 0."""

    _period: int
    _width: "Any"

    def __init__(self, config: "dict[str, Any]", index: int) -> None:
        self._pin = Pin(config["pins"][index], Pin.OUT, value=0)
        self._pwm: Any = None
        if sys.platform == "pyboard":  # it has no machine.PWM
            from pyb import Timer

            number, channel = config["counters"][index]
            timer = Timer(number, freq=config["frequency"])
            self._width = timer.channel(channel, Timer.PWM, pin=self._pin).pulse_width
            self._period = timer.period() + 1
            self.duty = self._set_width
        else:
            from machine import PWM

            self._pwm = PWM(self._pin, freq=config["frequency"], duty_u16=0)
            self.duty = self._pwm.duty_u16

    def close(self) -> None:
        # A stopped counter would leave the pin at whatever level it had.
        if self._pwm:
            self._pwm.deinit()
        self._pin.init(Pin.OUT, value=0)

    def _set_width(self, duty: int) -> None:
        # In two halves, so that no product outgrows a small integer.
        period = self._period
        self._width((period * (duty >> 8) + (period * (duty & 255) >> 8)) >> 8)
