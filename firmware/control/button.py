"""A button between a pin and ground."""

from time import ticks_diff  # type: ignore[attr-defined]

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_TAP_MS = const(600)
_HELD_MS = const(1000)
_LEANT_ON_MS = const(4000)
_PAUSE_MS = const(1000)  # this long without a press ends a series


class Button:
    """Tells taps from holds, and counts the taps that came just before a hold.

    A press of any other length is somebody leaning on it. It means nothing, and nor does the rest
    of its series.
    """

    DOWN = 1  # at the press; the other two come at the release
    TAP = 2
    HELD = 3

    def __init__(self, level: "Callable[[], int]") -> None:
        self._level = level
        self.down = False
        self.taps = 0  # so far in this series
        self._since = 0
        self._in_series = self._spoilt = False

    def look(self, now: int) -> int:
        """Call it every few tens of milliseconds, which also debounces. 0: nothing happened."""
        down = not self._level()
        if down == self.down:
            if self._in_series and not down and ticks_diff(now, self._since) > _PAUSE_MS:
                self._in_series = False
            return 0
        length = ticks_diff(now, self._since)
        self.down, self._since = down, now
        if down:
            if not self._in_series:
                self._in_series, self._spoilt, self.taps = True, False, 0
            return self.DOWN
        if self._spoilt:
            return 0
        if 0 <= length < _TAP_MS:
            self.taps += 1
            return self.TAP
        self._spoilt = True
        return self.HELD if _HELD_MS <= length < _LEANT_ON_MS else 0

    def ignore_series(self) -> None:
        """This press has been acted on: it and those that follow closely mean nothing more."""
        self._spoilt = True


def on_pin(pin: "int | str") -> Button:
    from machine import Pin

    return Button(Pin(pin, Pin.IN, Pin.PULL_UP).value)
