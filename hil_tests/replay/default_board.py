"""Where a replay runs when no board is named."""

from hil_tests.boards.image import pico_image
from hil_tests.boards.unix import unix_trouble
from host.errors import MyoforgeError, require, warn

REFERENCE = "reference"  # no board at all


def default_board() -> str:
    """Real MicroPython if this computer can run any, and else the reference by itself."""
    if not (trouble := unix_trouble()):
        return "unix"
    try:
        require("rp2040py", "emulator", "The emulated Pico")
        pico_image()
    except MyoforgeError as error:
        warn(f"No firmware can run here, so only the reference does. {trouble} {error}")
        return REFERENCE
    warn(f"{trouble} The emulated Pico runs instead. It is slow: --seconds replays less.")
    return "pico-emulator"
