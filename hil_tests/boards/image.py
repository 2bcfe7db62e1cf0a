"""The MicroPython image that the emulated Pico boots."""

import os
from pathlib import Path

from codegen.flashing.images import VARIANTS
from host.errors import InputError

OVERRIDE = "MYOFORGE_PICO_UF2"


def cache_path() -> Path:
    return VARIANTS["pico"].cache_path


def local_image() -> Path | None:
    """The image that is on this machine already, if there is one."""
    if chosen := os.environ.get(OVERRIDE):
        if not Path(chosen).is_file():
            raise InputError(
                f"{OVERRIDE} names {chosen}, which is not a file. Correct or unset it."
            )
        return Path(chosen)
    return VARIANTS["pico"].cached()


def pico_image() -> Path:
    """The image to boot, downloading the official one if need be."""
    return local_image() or VARIANTS["pico"].download(f"name another image in {OVERRIDE}")
