"""From the name that the user gave to a running board."""

import errno
from pathlib import Path

import serial

from codegen.flashing.contents import board_files
from hil_tests.boards.board import Board
from hil_tests.boards.emulator import PicoEmulator
from hil_tests.boards.unix import UnixBoard
from host.bridge.connecting import SIMULATED, port_trouble
from host.errors import InputError


class SerialBoard(Board):
    """A board on a cable. It runs whatever `codegen flash` last put on it."""

    def __init__(self, device: str) -> None:
        self.name = device
        try:
            self.port = serial.Serial(device, 115200, timeout=1, write_timeout=2, exclusive=True)
        except (OSError, ValueError) as error:
            absent = getattr(error, "errno", None) == errno.ENOENT
            others = f" Without hardware, use {' or '.join(SIMULATED)}." if absent else ""
            raise InputError(port_trouble(device, error) + others) from error


def open_board(name: str, bundle: Path | None = None) -> Board:
    """Boot `bundle` on one of SIMULATED (with none, the bare firmware), or open a serial port."""
    if name == "unix":
        return UnixBoard(board_files(bundle, None))
    if name == "pico-emulator":
        return PicoEmulator(board_files(bundle, "armv6m"))
    if name == "ulab-wasm":
        raise InputError("ulab-wasm has no serial link. Only `hil replay` can use it.")
    return SerialBoard(name)
