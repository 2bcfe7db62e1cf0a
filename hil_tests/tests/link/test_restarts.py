"""A board whose port goes away and comes back when the firmware ends, as the pyboard's does."""

import os
import threading
import time

import pytest

from codegen.flashing.restarts import end_firmware, greet
from hil_tests.tests.link.made_up_boards import unix_board
from host.ports import SerialBoard


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_the_port_is_opened_again_only_once_the_board_is_back(tmp_path):
    device, (near, far) = tmp_path / "ttyACM0", os.openpty()
    before = unix_board()
    device.symlink_to(before.port.name)

    def reset():
        before.process.wait()
        time.sleep(0.4)  # it writes to its flash first
        device.unlink()
        before.close()
        time.sleep(0.4)
        device.symlink_to(os.ttyname(far))

    threading.Thread(target=reset, daemon=True).start()
    board = SerialBoard(str(device))
    while not (bridge := greet(board)):
        assert before.alive()
    with end_firmware(board, bridge) as after:
        after.port.write(b"back")
        assert os.read(near, 4) == b"back"
    os.close(near)
    os.close(far)
