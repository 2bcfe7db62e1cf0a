"""MicroPython's unix port as a board: a process on the far end of a pseudo-terminal."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import serial

from hil_tests.boards.files import Files, file_contents
from host.errors import InputError
from host.ports import Board

_HEAP = "heapsize=16M"
_ABSENT = "MicroPython's unix port is not installed, and `micropython` is not on PATH."


def unix_trouble() -> str | None:
    """Why this computer cannot have a `UnixBoard`, if it cannot."""
    try:
        importlib.import_module("termios")
    except ImportError:
        return "MicroPython's unix port needs a pseudo-terminal, and this system has none."
    return None if _command() else _ABSENT


def micropython_command() -> list[str]:
    """The command that starts MicroPython: the packaged one, else the one on PATH."""
    if command := _command():
        return [*command, "-X", _HEAP]
    raise InputError(f"{_ABSENT} The board `pico-emulator` needs neither.")


def _command() -> list[str] | None:
    with suppress(ImportError):
        if spec := importlib.util.find_spec("micropython_unix"):
            # -S skips site-packages, which is most of the wrapper's start-up time.
            return [sys.executable, "-S", str(spec.origin)]
    return [found] if (found := shutil.which("micropython")) else None


def write_files(folder: Path, files: Files) -> None:
    for name, data in file_contents(files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


class UnixBoard(Board):
    """Runs `main.py` in `folder`, a temporary copy of `files` that stands for the flash."""

    name = "unix"
    patience = 20.0  # it shares the processor with whatever else the machine is doing

    def __init__(self, files: Files) -> None:
        if trouble := unix_trouble():
            raise InputError(f"{trouble} Name the board `pico-emulator` instead.")
        self._command = [*micropython_command(), "main.py"]
        self._flash = tempfile.TemporaryDirectory(prefix="myoforge-")
        self.folder = Path(self._flash.name)
        write_files(self.folder, files)
        self._boot()

    def alive(self) -> bool:
        return self.process.poll() is None

    def reset(self) -> None:
        self._cut_power()
        self._boot()

    def close(self) -> None:
        self._cut_power()
        self._flash.cleanup()

    def _boot(self) -> None:
        board_end, host_end = os.openpty()
        self.port = serial.Serial(os.ttyname(host_end), timeout=1.0, write_timeout=2.0)
        os.close(host_end)
        self.process = subprocess.Popen(
            self._command, cwd=self.folder, stdin=board_end, stdout=board_end, stderr=board_end
        )
        # Holding this end open keeps the last words of a process that has died readable.
        self._board_end = board_end

    def _cut_power(self) -> None:
        if self._board_end >= 0:
            self.process.kill()
            self.process.wait()
            self.port.close()
            os.close(self._board_end)
            self._board_end = -1
