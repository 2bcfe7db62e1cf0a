"""Ending the firmware, and finding a board again when that has made it restart."""

import time
from collections.abc import Callable
from contextlib import suppress

from firmware.link.protocol import QUIET_MS
from host.bridge import BoardLost, Bridge
from host.errors import InputError
from host.ports import Board, SerialBoard, follow

_GREETING_SECONDS, _LEAVING_SECONDS, _RETURNING_SECONDS = 2.0, 5.0, 20.0


def greet(board: Board) -> Bridge | None:
    """None for a blank board, another program, or another version of ours."""
    patience, board.patience = board.patience, _GREETING_SECONDS
    try:
        return Bridge(board)
    except (BoardLost, InputError):
        return None
    finally:
        board.patience = patience


def end_firmware(board: SerialBoard, bridge: Bridge | None) -> SerialBoard:
    """Leave the board at its REPL. It comes back as another object, and perhaps on another port."""
    where = follow(board.name)
    if bridge:
        bridge.escape()
    if bridge and bridge.info.platform != "rp2":
        # It stops its watchdog with a reset, which takes the port away only after a write to flash.
        deadline = time.monotonic() + _LEAVING_SECONDS
        with suppress(OSError):
            while time.monotonic() < deadline:
                board.port.read(1)
    with suppress(OSError):
        board.close()
    time.sleep(2 * QUIET_MS / 1000)
    return reopen(where)


def reopen(where: Callable[[], str]) -> SerialBoard:
    """A port that has just appeared is at first absent, then busy or not yet ours to open."""
    deadline = time.monotonic() + _RETURNING_SECONDS
    while True:
        try:
            return SerialBoard(where())
        except InputError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.25)
