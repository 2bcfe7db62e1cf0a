"""A board at the end of a serial port: finding one, opening it, and why it did not open."""

import errno
import time
from typing import Self

import serial
from serial.tools.list_ports import comports

from host.errors import InputError

SIMULATED = ("unix", "pico-emulator")

# Raspberry Pi, the pyboard and Espressif.
_MICROPYTHON_VENDORS = (0x2E8A, 0xF055, 0x303A)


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


def find_port() -> str:
    """The serial port of the one MicroPython board that is plugged in."""
    ports = sorted(comports(), key=lambda port: port.device)
    boards = [port.device for port in ports if port.vid in _MICROPYTHON_VENDORS]
    if len(boards) == 1:
        return boards[0]
    if boards:
        raise InputError(f"There are several boards: {', '.join(boards)}. Name one with --port.")
    others = [port.device for port in ports if port.vid]
    raise InputError(
        "No MicroPython board is plugged in. Use a cable that carries data, and install "
        "MicroPython on the board first (micropython.org/download)."
        + (f" If it is one of {', '.join(others)}, name it with --port." if others else "")
    )


def port_trouble(device: str, error: Exception) -> str:
    """Why a serial port did not open, and what to do about it."""
    number = getattr(error, "errno", None)
    if number == errno.ENOENT:
        return f"There is no serial port {device}. `mpremote connect list` shows those there are."
    if number == errno.EACCES:
        return (
            f"You may not open {device}. On Linux, join the group that owns it (dialout or uucp)."
        )
    if number in (errno.EBUSY, errno.EAGAIN):
        return f"Another program is using {device}. Close it, and try again."
    return f"Cannot open {device} as a serial port: {error}."
