"""A pin that is active during some movements, of whichever joint."""

from machine import Pin

from firmware.hand import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Output:
    def __init__(self, config: "dict[str, Any]") -> None:
        self._off = config["off"]
        self._levels = config["levels"] + [self._off]
        self._pin = Pin(config["pins"][0], Pin.OUT, value=self._off)

    def update(self, command: "Any", now: int, faulted: bool) -> bool:
        level = self._off
        for at in range(words.JOINTS, len(command), 2):
            if self._levels[command[at]] != self._off:
                level = 1 - self._off
        self._pin(level)
        return False

    def close(self) -> None:
        self._pin(self._off)
