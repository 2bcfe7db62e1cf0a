"""Where the hobby servos were last sent, kept through a model update and a watchdog reset.

On an RP2 the store is the watchdog's scratch registers, which only a loss of power clears; the boot
ROM owns number 4. Elsewhere it is this module, which outlives a model but not a reset.
"""

import sys

from micropython import const

from firmware.outputs.axis import POSITION
from firmware.sources import rp2_chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_SCRATCH = (0x0C, 0x10, 0x14, 0x18, 0x20, 0x24, 0x28)
# A word has three slots. The first slot tells whose the others are, and 0 is "not known".
_PER_WORD = const(3)
_BITS = const(10)
_MASK = const(1023)
_COARSE = const(11)  # a slot counts eight steps of duty, which is 2.4 microseconds
_LOWEST = const(150)

_store: "Any" = dict.fromkeys(_SCRATCH, 0)
_places: "Any" = _SCRATCH
if sys.platform == "rp2":
    from machine import mem32

    _store, _places = mem32, [rp2_chip.WATCHDOG_CONTROL + offset for offset in _SCRATCH]


def recall(axes: "list[Any]") -> None:
    """Give each axis its last position, if the servos are the same ones, and its `remember`."""
    owner = 1 + hash(" ".join(axis.wire for axis in axes)) % _MASK
    if _store[_places[0]] & _MASK != owner:
        for place in _places:
            _store[place] = 0
        _store[_places[0]] = owner
    for slot, axis in enumerate(axes[: _PER_WORD * len(_places) - 1], 1):
        place, shift = _places[slot // _PER_WORD], slot % _PER_WORD * _BITS
        if kept := _store[place] >> shift & _MASK:
            axis.words[POSITION] = (2 * (kept + _LOWEST) + 1) << _COARSE - 1
        axis.remember = _keeper(place, shift)


def _keeper(place: int, shift: int) -> "Callable[[int], None]":
    others = 0x3FFFFFFF ^ _MASK << shift

    def remember(position: int) -> None:
        _store[place] = _store[place] & others | (position >> _COARSE) - _LOWEST << shift

    return remember
