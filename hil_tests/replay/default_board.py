"""Where a replay runs when no board is named."""

from importlib.util import find_spec

from hil_tests.boards.image import pico_image
from hil_tests.boards.unix import unix_trouble
from host.errors import InputError, MyoforgeError, warn

REFERENCE = "reference"  # no board at all


def default_board() -> str:
    """Real MicroPython if this computer can run any, and else the reference by itself."""
    if not (trouble := unix_trouble()):
        return "unix"
    try:
        if not find_spec("rp2040py"):
            raise InputError('The emulated Pico needs: pip install "myoforge[emulator]"')
        pico_image()
    except MyoforgeError as error:
        warn(f"No firmware can run here, so only the reference does. {trouble} {error}")
        return REFERENCE
    warn(f"{trouble} The emulated Pico runs instead. It is slow: --seconds replays less.")
    return "pico-emulator"
