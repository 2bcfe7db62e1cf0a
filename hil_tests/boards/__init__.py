"""Boards to run the firmware on: MicroPython for unix, an emulated Pico, or a serial port."""

from hil_tests.boards.emulator import CLOCK_HZ, PicoEmulator
from hil_tests.boards.files import Files, ScriptError
from hil_tests.boards.opening import open_board
from hil_tests.boards.scripts import FIRMWARE, compiled, run_script
from hil_tests.boards.unix import UnixBoard
from host.ports import Board

__all__ = [
    "CLOCK_HZ",
    "FIRMWARE",
    "Board",
    "Files",
    "PicoEmulator",
    "ScriptError",
    "UnixBoard",
    "compiled",
    "open_board",
    "run_script",
]
