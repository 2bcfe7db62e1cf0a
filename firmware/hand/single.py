"""A hand with one joint and nothing to switch: each class is a movement."""

from array import array

import micropython
from micropython import const

from firmware.hand.words import JOINTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.hints import ptr32

_GENTLE = const(3)
_JOINTS = const(5)
_SHOWN_SPEED = const(10922)
_DECISION = const(2)
_SPEED = const(5)
_NONE = const(-2)


class SingleJoint:
    """As `joints.Hand`, in a fifth of the time, which comes between a sample and the motor."""

    switches = None

    def __init__(self, memory: "Any", result: int) -> None:
        self.words = array("i", [0] * JOINTS + [-1, 0])
        words = self.words
        self.follow = lambda shown: _follow(
            words, memory, result, _NONE if shown is None else shown
        )


@micropython.viper
def _follow(command: object, memory: object, result: int, shown: int) -> bool:
    """True if the movement has changed."""
    words = ptr32(command)
    before = words[_JOINTS]
    if shown == _NONE:
        words[_GENTLE] = 0
        words[_JOINTS] = ptr32(memory)[result + _DECISION]
        words[_JOINTS + 1] = ptr32(memory)[result + _SPEED]
    else:
        words[_GENTLE] = 1
        words[_JOINTS] = shown
        words[_JOINTS + 1] = _SHOWN_SPEED
    return words[_JOINTS] != before
