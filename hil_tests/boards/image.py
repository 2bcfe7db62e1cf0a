"""The MicroPython image that the emulated Pico boots: downloaded once, checked, cached."""

import os
from pathlib import Path

import platformdirs

from host.download import fetch, file_sha256
from host.errors import InputError
from host.terminal import console

NAME = "RPI_PICO-20250415-v1.25.0.uf2"
URL = f"https://micropython.org/resources/firmware/{NAME}"
SHA256 = "e0c40eacf1afc550a6add74888c48bb981b28788a6d75a62a0e2444e997b9864"
OVERRIDE = "MYOFORGE_PICO_UF2"


def cache_path() -> Path:
    return Path(platformdirs.user_cache_dir("myoforge")) / NAME


def local_image() -> Path | None:
    """The image that is on this machine already, if there is one."""
    if chosen := os.environ.get(OVERRIDE):
        if not Path(chosen).is_file():
            raise InputError(
                f"{OVERRIDE} names {chosen}, which is not a file. Correct or unset it."
            )
        return Path(chosen)
    cached = cache_path()
    return cached if cached.is_file() and file_sha256(cached) == SHA256 else None


def pico_image() -> Path:
    """The image to boot, downloading the official one if need be."""
    return local_image() or _download()


def _download() -> Path:
    target = cache_path()
    remedy = f"Save it as {target} by hand, or name another image in {OVERRIDE}."
    console(stderr=True).print(f"Downloading {URL}")
    fetch(URL, target, SHA256, remedy)
    return target
