"""The motion of anything that is told a position: toward each movement's pose, at a limited speed.

The output that owns it sends POSITION >> 8 while it is POWERED, and clears CHANGED. The state is
words, because looking up an attribute takes longer than the whole of a step.
"""

import struct
from array import array

import micropython
from micropython import const

from firmware.hand.words import JOINTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.hints import ptr32

# Words of an axis, after the shift that sign-extends one. Places are in 256ths of a step.
POSITION = const(1)
POWERED = const(2)
CHANGED = const(3)
SPEED = const(4)  # a millisecond, at most FASTEST
WAITS = const(5)
_HELD = const(6)
_UPDATED = const(7)
_ASKED = const(8)
_JOINT = const(9)  # where its movement is in a command
_PROPORTIONAL = const(10)
_LIMIT = const(11)
_RELAXES = const(12)
POSES = const(14)  # by movement; "hold still", before them, has none

NOWHERE = const(-0x20000000)  # no pose, or a position that is not known
FASTEST = const(0x2000000)
_GENTLE = const(3)
_TICKS = const(0x3FFFFFFF)
_LONGEST_STRIDE_MS = const(30)


class Axis:
    """`wire` names a hobby servo, which cannot say where it is and has 0 for "no pose"."""

    def __init__(self, config: "dict[str, Any]", wire: str = "") -> None:
        none = 0 if wire else None
        self.top_speed = min(config["speed"], FASTEST)
        self.wire, self.grips = wire, config.get("grips")
        self.remember: Any = None
        start = config["start"] << 8 if "start" in config else NOWHERE
        words = [8 * struct.calcsize("P") - 32, start, 0, 0, self.top_speed, 0, 0, 0, -1]
        words += [JOINTS + 2 * config.get("joint", 0), config["proportional"]]
        words += [min(config.get("hold_limit_ms", 0), _TICKS), config.get("relaxes", 0), NOWHERE]
        poses = [NOWHERE if pose == none else pose << 8 for pose in config["poses"]]
        self.words = array("i", words + poses)

    def relax(self) -> None:
        words = self.words
        words[CHANGED] |= words[POWERED]
        words[POWERED] = 0


@micropython.viper
def advance(axis: object, command: object, now: int, faulted: int) -> bool:
    """One step of an axis's `words`. True while it needs more."""
    mem = ptr32(axis)
    wide = mem[0]
    asked = ptr32(command)
    movement = asked[mem[_JOINT]] << wide >> wide
    target = NOWHERE if mem[WAITS] else mem[POSES + movement] << wide >> wide
    before = position = mem[POSITION] << wide >> wide
    elapsed = (now - mem[_UPDATED]) & _TICKS
    mem[_UPDATED] = now
    under_way = target != NOWHERE and target != before
    if under_way:
        reach = mem[SPEED] * (elapsed if elapsed < _LONGEST_STRIDE_MS else _LONGEST_STRIDE_MS)
        if mem[_PROPORTIONAL] or asked[_GENTLE]:
            share = asked[mem[_JOINT] + 1] >> 7
            reach = (reach >> 8) * share + ((reach & 255) * share >> 8)  # so that nothing wraps
        if position == NOWHERE or (position - reach <= target and target <= position + reach):
            position = target
        else:
            position += reach if target > position else 0 - reach
    limit = mem[_LIMIT]
    powered = mem[POWERED]
    if position != before:
        mem[POSITION] = position
        mem[_HELD] = 0
        mem[CHANGED] = powered = 1
    else:
        # It may be pushing against a load. Time held winds down only while it is relaxed.
        held = mem[_HELD] + (elapsed if powered else 0 - elapsed)
        mem[_HELD] = held = limit if held > limit else held if held > 0 else 0
        if (faulted and mem[_RELAXES]) or (limit and held == limit):
            powered = 0
        elif target != NOWHERE and movement != mem[_ASKED] << wide >> wide:
            powered = 1
        mem[CHANGED] = mem[CHANGED] | (powered ^ mem[POWERED])
    mem[POWERED] = powered
    mem[_ASKED] = movement
    return under_way or limit * powered != 0
