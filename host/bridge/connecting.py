"""From a board's name to a bridge, for the length of a `with` block."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from host.bridge.bridge import Bridge
from host.bridge.channel import BoardError
from host.ports import SIMULATED, Board, SerialBoard, find_port


@contextmanager
def connect(name: str | Path | None = None, bundle: str | Path | None = None) -> Iterator[Bridge]:
    """A bridge to a serial port, or to `unix` or `pico-emulator` booted with `bundle`.

    With no name it finds the port. When the block ends, the board is left to itself again.
    """
    with _open(str(name or find_port()), Path(bundle) if bundle else None) as board:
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


def _open(name: str, bundle: Path | None) -> Board:
    if name not in (*SIMULATED, "ulab-wasm"):
        return SerialBoard(name)
    from hil_tests.boards import open_board  # a released forward: see the import contract

    return open_board(name, bundle)
