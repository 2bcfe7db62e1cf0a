"""What the bench needs of anything that runs the firmware."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Self

import serial

from host.errors import InputError

Files = Mapping[str, bytes | str | Path]
"""A board's files by their path on it. Text is stored as UTF-8; a Path is a file or a folder."""


class ScriptError(RuntimeError):
    """A script raised an exception on the board, or did not end in time."""


class Board:
    """A powered board and the pyserial port that leads to it."""

    name: str
    port: serial.SerialBase
    patience: float = 5.0
    """Seconds of silence, by `now`, after which the board counts as dead."""

    def now(self) -> float:
        """Seconds on the clock that the port's time-outs run on."""
        return time.monotonic()

    def alive(self) -> bool:
        """False once it is certain that no answer will come."""
        return True

    def stall(self, seconds: float) -> None:
        """Be a host that neither reads nor writes for a while."""
        time.sleep(seconds)

    def reset(self) -> None:
        """Cut the power and restore it. The board's files stay."""
        raise InputError(f"The bench cannot cut the power of the board on {self.name}.")

    def close(self) -> None:
        self.port.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def file_contents(files: Files) -> dict[str, bytes]:
    """Read `files` into memory, with every folder expanded."""
    contents = {}
    for name, source in files.items():
        if isinstance(source, Path) and source.is_dir():
            for path in sorted(source.rglob("*")):
                if path.is_file() and "__pycache__" not in path.parts:
                    contents[(name / path.relative_to(source)).as_posix()] = path.read_bytes()
        elif isinstance(source, Path):
            contents[name] = source.read_bytes()
        else:
            contents[name] = source.encode() if isinstance(source, str) else source
    return contents
