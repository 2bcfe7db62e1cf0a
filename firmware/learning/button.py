"""A button between a pin and ground."""

from time import ticks_diff  # type: ignore[attr-defined]

from machine import Pin

_HELD_MS = 1000
_LONG_MS = 6000


class Button:
    """It acts when let go, so a knock or a stuck contact starts nothing."""

    TAP = 1
    HELD = 2
    LONG = 3

    def __init__(self, pin: "int | str") -> None:
        self._level = Pin(pin, Pin.IN, Pin.PULL_UP).value
        self._since: int | None = None

    def look(self, now: int) -> int:
        """Call it every few tens of milliseconds, which also debounces. 0: nothing happened."""
        if not self._level():
            if self._since is None:
                self._since = now
            return 0
        if self._since is None:
            return 0
        length, self._since = ticks_diff(now, self._since), None
        return self.LONG if length >= _LONG_MS else self.HELD if length >= _HELD_MS else self.TAP
