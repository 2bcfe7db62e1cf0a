"""The chip's one watchdog, which resets it, and so switches every output off, after a hang."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CLEAR_BITS = 0x3000  # a write at this offset from an RP2 register clears the bits that it sets

feed: "Any" = None  # while there is one, it must be called in time


def arm(milliseconds: int) -> None:
    global feed
    import machine

    if milliseconds and not feed and hasattr(machine, "WDT"):
        feed = machine.WDT(timeout=milliseconds).feed


def release() -> bool:
    """Switch it off. False when one is running that only a reset can stop."""
    global feed
    if feed and sys.platform == "rp2":
        from machine import mem32

        from firmware.sources import rp2_chip

        mem32[rp2_chip.WATCHDOG_CONTROL + _CLEAR_BITS] = rp2_chip.WATCHDOG_ENABLE
        feed = None
    return not feed
