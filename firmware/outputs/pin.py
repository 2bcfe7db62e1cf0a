"""A pin that is active for some classes."""

from machine import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Output:
    def __init__(self, config: "dict[str, Any]") -> None:
        self._levels = config["levels"] + [config["off"]]
        self._pin = Pin(config["pins"][0], Pin.OUT, value=config["off"])

    def update(self, decision: int, speed: int, now: int) -> bool:
        self._pin(self._levels[decision])
        return False

    def close(self) -> None:
        self.update(-1, 0, 0)
