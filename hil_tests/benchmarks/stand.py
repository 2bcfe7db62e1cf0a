"""Where trials run: the emulated Pico, or a board on a serial port."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from hil_tests.boards import CLOCK_HZ, FIRMWARE, Files, PicoEmulator, ScriptError, compiled
from host.errors import CheckFailed

ON_BOARD = Path(__file__).with_name("on_board")
TRIAL_SECONDS = 60


@cache
def _common_files(arch: str) -> dict[str, bytes]:
    return compiled({"firmware": FIRMWARE, "on_board": ON_BOARD}, arch)


class Stand:
    """The emulated Pico. Each trial gets a newly booted chip."""

    name = "emulated Pico"
    arch = "armv6m"
    clock_hz = CLOCK_HZ

    def __init__(self, image: Path | None = None) -> None:
        self._image = image

    def run(self, files: Files, source: str) -> Any:
        """Runs `source` beside the firmware and `files`, and parses the JSON that it prints."""
        try:
            output = self._execute(_common_files(self.arch) | compiled(files, self.arch), source)
        except ScriptError as error:
            raise CheckFailed(f"A trial failed on the {self.name}: {error}") from error
        return json.loads(output)

    def _execute(self, files: dict[str, bytes], source: str) -> str:
        with PicoEmulator(files, image=self._image) as pico:
            return pico.execute(source, TRIAL_SECONDS)

    def has(self, module: str) -> bool:
        probe = f"try:\n import {module}\n print('true')\nexcept ImportError:\n print('false')"
        return json.loads(self._execute({}, probe))
