"""The pytest plugin: a `bench` fixture, and the options that point it at a board.

pytest loads this in every project where myoforge is installed, so it imports nothing until used.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from hil_tests.replay.bench import Bench


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("myoforge")
    group.addoption(
        "--hil-board",
        default="unix",
        help="Where the bench fixture runs: unix, pico-emulator, or a flashed board's serial port.",
    )
    group.addoption(
        "--hil-bundle", default="out/board", help="The exported bundle that the board runs."
    )


@pytest.fixture
def hil_bundle(request: pytest.FixtureRequest) -> Path:
    """The bundle's folder. Define a fixture of this name to export one of your own."""
    return request.config.invocation_params.dir / request.config.getoption("--hil-bundle")


@pytest.fixture
def bench(request: pytest.FixtureRequest, hil_bundle: Path) -> Iterator["Bench"]:
    """A board that runs the bundle, and the reference to compare it with."""
    from hil_tests.boards import open_board
    from hil_tests.replay.bench import Bench
    from host.bridge import BoardError

    with open_board(request.config.getoption("--hil-board"), hil_bundle) as board:
        bench = Bench(board, hil_bundle)
        yield bench
        with suppress(BoardError):
            bench.bridge.release()
