"""The motion of anything that is told a position: toward each movement's pose, at a limited speed.

The output that owns it sends `position >> 8` while it is `powered`, and clears `changed`.
"""

import micropython
from micropython import const

from firmware.hand import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_GENTLE = const(3)
_TICKS = const(0x3FFFFFFF)
_LONGEST_STRIDE_MS = const(30)


class Axis:
    """`wire` names a hobby servo, which cannot say where it is and has 0 for "no pose"."""

    def __init__(self, config: "dict[str, Any]", wire: str = "") -> None:
        # In 256ths of the device's own steps, and None for "none" or "not known".
        none = 0 if wire else None
        self.poses: Any = [None if pose == none else pose << 8 for pose in config["poses"]] + [None]
        self.position: Any = config["start"] << 8 if "start" in config else None
        self.speed = self.top_speed = config["speed"]
        self.wire, self.grips = wire, config.get("grips")
        self.remember: Any = None
        self.powered = self.changed = self.waits = False
        self._limit, self._relaxes = config.get("hold_limit_ms", 0), config.get("relaxes", False)
        at = words.JOINTS + 2 * config.get("joint", 0)
        self._fixed = at, self.poses, config["proportional"], self._limit > 0  # one look-up
        self._held = self._updated = 0
        self._asked = -1

    @micropython.native
    def update(self, command: "Any", now: int, faulted: bool) -> bool:
        at, poses, proportional, limited = self._fixed
        movement = command[at]
        target = None if self.waits else poses[movement]
        before = position = self.position
        elapsed = (now - self._updated) & _TICKS
        self._updated = now
        if target is not None and target != position:
            reach = self.speed * (elapsed if elapsed < _LONGEST_STRIDE_MS else _LONGEST_STRIDE_MS)
            if proportional or command[_GENTLE]:
                reach = reach * (command[at + 1] >> 7) >> 8
            if position is None or position - reach <= target <= position + reach:
                position = target
            else:
                position += reach if target > position else -reach
        if position == before:
            if movement != self._asked or limited or faulted:
                self._stand(target is not None and movement != self._asked, elapsed, faulted)
        else:
            self.position, self._held = position, 0
            self.powered = self.changed = True
        self._asked = movement
        return (target is not None and target != before) or (limited and self.powered)

    def power(self, on: bool) -> None:
        if on != self.powered:
            self.powered, self.changed = on, True

    def _stand(self, asked_anew: bool, elapsed: int, faulted: bool) -> None:
        """It may be pushing against a load. Time held winds down only while it is relaxed."""
        limit = self._limit
        if self.powered:
            self._held += min(elapsed, limit - self._held)
        else:
            self._held -= min(elapsed, self._held)
        if (faulted and self._relaxes) or 0 < limit == self._held:
            self.power(False)
        elif asked_anew:
            self.power(True)
