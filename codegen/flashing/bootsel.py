"""A Pico in BOOTSEL mode is a USB drive. Copying a UF2 file to it installs that file."""

import os
import string
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from codegen.flashing.images import VARIANTS, micropython_for
from codegen.flashing.restarts import reopen
from codegen.flashing.uf2 import RP2040, RP2350_ARM
from host.errors import InputError
from host.ports import NoMicroPython, find_port

_CHIPS = {"Board-ID: RPI-RP2": RP2040, "Board-ID: RP2350": RP2350_ARM}
_MOUNTS = ("Volumes/*", "media/*", "media/*/*", "run/media/*/*")
_PERSON_SECONDS, _BOOT_SECONDS = 120.0, 60.0

Found = TypeVar("Found")


@dataclass(frozen=True)
class Drive:
    path: Path
    family: int

    @property
    def boards(self) -> list[str]:
        """Those that it may be: BOOTSEL mode tells only the chip."""
        return [name for name, variant in VARIANTS.items() if variant.family == self.family]


def find_drive() -> Drive | None:
    drives = [drive for path in _mount_points() if (drive := _as_drive(path))]
    if len(drives) > 1:
        names = ", ".join(str(drive.path) for drive in drives)
        raise InputError(f"Several Picos are in BOOTSEL mode: {names}. Unplug all but one.")
    return drives[0] if drives else None


def wait_for_drive() -> Drive:
    return _wait(
        find_drive,
        _PERSON_SECONDS,
        "No drive named RPI-RP2 or RP2350 appeared. If your system lists one, open it so that it "
        "is mounted, and run the command again.",
    )


def install_micropython(drive: Drive, board: str, chosen: Path | None = None) -> str:
    """Copy MicroPython to the drive, and return the serial port that the board comes back on."""
    if board in VARIANTS and board not in drive.boards:
        raise InputError(
            f"The board at {drive.path} is a {' or a '.join(drive.boards)}, not a {board}. Put its "
            "name under [board] in myoforge.toml, and export again if you have a model."
        )
    path, image = micropython_for(board, chosen)
    if image.family != drive.family:
        raise InputError(f"{path} is for another processor than the board at {drive.path}.")
    content = path.read_bytes()
    try:
        with (drive.path / "firmware.uf2").open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        # The board restarts at the last block, which some systems take for a failed write.
        if _as_drive(drive.path):
            raise
    port = _wait(
        _port,
        _BOOT_SECONDS,
        "MicroPython was copied, but no serial port appeared. Unplug the board, plug it in again, "
        "and run the command again.",
    )
    reopen(lambda: port).close()
    return port


def _mount_points() -> list[Path]:
    if os.name == "nt":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[3:]]
    return sorted({path.resolve() for pattern in _MOUNTS for path in Path("/").glob(pattern)})


def _as_drive(path: Path) -> Drive | None:
    try:
        about = (path / "INFO_UF2.TXT").read_text(errors="replace")
    except OSError:
        return None
    return next((Drive(path, family) for mark, family in _CHIPS.items() if mark in about), None)


def _port() -> str | None:
    try:
        return find_port()
    except NoMicroPython:
        return None


def _wait(look: Callable[[], Found | None], seconds: float, complaint: str) -> Found:
    deadline = time.monotonic() + seconds
    while (found := look()) is None:
        if time.monotonic() > deadline:
            raise InputError(complaint)
        time.sleep(0.25)
    return found
