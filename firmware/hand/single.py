"""A hand with one joint and nothing to switch: each class is a movement."""

from array import array

import micropython
from micropython import const

from firmware.hand.words import JOINTS, SHOWN_SPEED
from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_GENTLE = const(3)
_JOINTS = const(5)


class SingleJoint:
    """As `joints.Hand`, in a fifth of the time, which comes between a sample and the motor."""

    switches = None

    def __init__(self, memory: "Any", result: int) -> None:
        self.words = array("i", [0] * JOINTS + [-1, 0])
        parts = self.words, memory, result + layout.DECISION, result + layout.SPEED

        @micropython.native
        def follow(shown: "int | None") -> bool:
            words, memory, decision, speed = parts
            before = words[_JOINTS]
            if shown is None:
                words[_GENTLE], words[_JOINTS], words[_JOINTS + 1] = (
                    0,
                    memory[decision],
                    memory[speed],
                )
            else:
                words[_GENTLE], words[_JOINTS], words[_JOINTS + 1] = 1, shown, SHOWN_SPEED
            return words[_JOINTS] != before

        self.follow = follow
