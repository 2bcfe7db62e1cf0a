"""Tells the model which channels the guard has at fault, so that it can go on without them."""

import micropython

from firmware.control import faults, guard
from firmware.model import hold

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_OF_A_CHANNEL = faults.RAILED | faults.STUCK | faults.HUM | faults.LEAD_OFF | faults.SETTLING


@micropython.native
def hold_word(state: "array[int]", channels: int, signal: int) -> int:
    """For a `signal` that is not 0. The model never goes on through a word without names."""
    word = hold.HELD
    if not signal & ~_OF_A_CHANNEL:
        for channel in range(channels):
            if state[guard.VERDICTS + channel]:
                word = hold.naming(word, channel)
    return word
