"""The MicroPython image that the emulated Pico boots: downloaded once, checked, cached."""

import hashlib
import http.client
import os
import urllib.request
from pathlib import Path

import platformdirs

from host.errors import InputError
from host.files import write_bytes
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
    return cached if cached.is_file() and _is_official(cached.read_bytes()) else None


def pico_image() -> Path:
    """The image to boot, downloading the official one if need be."""
    return local_image() or _download()


def _is_official(image: bytes) -> bool:
    return hashlib.sha256(image).hexdigest() == SHA256


def _download() -> Path:
    target = cache_path()
    remedy = f"Save it as {target} by hand, or name another image in {OVERRIDE}."
    console(stderr=True).print(f"Downloading {URL}")
    try:
        with urllib.request.urlopen(URL, timeout=30) as response:
            image = response.read()
    except (OSError, http.client.HTTPException) as error:
        raise InputError(f"Cannot download {URL}: {error}. {remedy}") from error
    if not _is_official(image):
        raise InputError(f"{URL} does not have the expected SHA-256 hash, {SHA256}. {remedy}")
    write_bytes(target, image)
    return target
