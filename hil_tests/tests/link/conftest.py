import pytest

from hil_tests.tests.link.made_up_boards import export_bundle, small_program, unix_board
from host.bridge import Bridge, channel


@pytest.fixture(scope="session")
def small_bundle(tmp_path_factory):
    return export_bundle(tmp_path_factory.mktemp("out"))


@pytest.fixture(scope="session")
def program():
    return small_program()


@pytest.fixture
def bridge(program):
    with unix_board(program) as board:
        yield Bridge(board)


@pytest.fixture
def hasty(monkeypatch):
    """The host repeats itself at once, so that tests of many faults do not wait for each."""
    monkeypatch.setattr(channel, "_FIRST_RETRY", 0.01)
