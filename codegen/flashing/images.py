"""The official MicroPython of each board of the Pico family: downloaded once, checked, cached."""

from dataclasses import dataclass
from pathlib import Path

import platformdirs

from codegen.flashing.uf2 import RP2040, RP2350_ARM, Image
from host.download import fetch, file_sha256
from host.errors import InputError
from host.terminal import console

DOWNLOADS = "https://micropython.org/resources/firmware"
_RELEASE = "20250415-v1.25.0"


@dataclass(frozen=True)
class Variant:
    build: str
    machine: str
    family: int
    sha256: str | None = None  # without one, the file is checked by what it says of itself

    @property
    def cache_path(self) -> Path:
        return Path(platformdirs.user_cache_dir("myoforge")) / f"{self.build}-{_RELEASE}.uf2"

    def cached(self) -> Path | None:
        path = self.cache_path
        return path if path.is_file() and self.sha256 in (None, file_sha256(path)) else None

    def download(self, otherwise: str) -> Path:
        path = self.cache_path
        url = f"{DOWNLOADS}/{path.name}"
        console(stderr=True).print(f"Downloading {url}")
        fetch(url, path, self.sha256, f"Save it as {path} by hand, or {otherwise}.")
        return path


_PICO_SHA256 = "e0c40eacf1afc550a6add74888c48bb981b28788a6d75a62a0e2444e997b9864"
VARIANTS = {
    "pico": Variant("RPI_PICO", "Raspberry Pi Pico with RP2040", RP2040, _PICO_SHA256),
    "pico-w": Variant("RPI_PICO_W", "Raspberry Pi Pico W with RP2040", RP2040),
    "pico2": Variant("RPI_PICO2", "Raspberry Pi Pico2 with RP2350", RP2350_ARM),
    "pico2-w": Variant("RPI_PICO2_W", "Raspberry Pi Pico 2 W with RP2350", RP2350_ARM),
}


def variant_of(machine: str) -> str | None:
    """The board whose official MicroPython calls itself `machine`."""
    return next((name for name, each in VARIANTS.items() if each.machine == machine), None)


def micropython_for(board: str, chosen: Path | None = None) -> tuple[Path, Image]:
    """The `chosen` image, if it suits `board`, or else the board's official one."""
    variant = VARIANTS.get(board)
    if chosen:
        path, image = chosen, Image.read(chosen)
    elif variant:
        path = variant.cached() or variant.download("name an image with --micropython")
        try:
            image = Image.read(path)
        except InputError:
            path.unlink()  # so that the next try downloads it again
            raise
    else:
        raise InputError(
            f"There is an official UF2 image for {', '.join(VARIANTS)}, and {board} is none of "
            "those. For another RP2040 or RP2350 board, name its MicroPython with --micropython."
        )
    if variant and (
        image.family != variant.family or variant_of(image.machine) not in (board, None)
    ):
        raise InputError(
            f"{path} is for a {image.machine}, and the board is {board}. Take the Arm image at "
            f"micropython.org/download/{variant.build}."
        )
    return path, image
