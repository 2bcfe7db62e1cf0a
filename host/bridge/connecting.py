"""Finding a board, opening it, and getting it to sample."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from serial.tools.list_ports import comports

from host import services
from host.bridge.bridge import Bridge
from host.bridge.channel import BoardError
from host.errors import InputError
from host.settings import Settings
from host.settings.hardware import SourceSettings

SIMULATED = ("unix", "pico-emulator")

# Raspberry Pi, the pyboard and Espressif.
_MICROPYTHON_VENDORS = (0x2E8A, 0xF055, 0x303A)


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


@contextmanager
def connect(name: str | None = None, bundle: Path | None = None) -> Iterator[Bridge]:
    """A bridge to a serial port, or to `unix` or `pico-emulator` booted with `bundle`.

    With no name it finds the port. When the block ends, the board is left to itself again.
    """
    with services.load("open_board")(name or find_port(), bundle) as board:
        bridge = Bridge(board)
        try:
            yield bridge
        except BoardError:
            raise
        except BaseException:
            with suppress(BoardError):
                bridge.release()
            raise
        with suppress(BoardError):
            bridge.release()


def start_sampling(bridge: Bridge, settings: Settings) -> bool:
    """Have the board sample with its outputs still. False when it has no converter.

    The source is the one in the settings; if they name none, that of the board's model; failing
    that, the board's own ADC.
    """
    if bridge.info.platform in ("linux", "darwin"):
        return False
    if settings.source != SourceSettings() or not bridge.info.source:
        bridge.sample_with(services.load("sampling_meta")(settings))
    return bridge.live(drive=False)
