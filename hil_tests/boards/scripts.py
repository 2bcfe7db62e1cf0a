"""Run a piece of MicroPython once and collect what it printed."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import firmware
from codegen.flashing.contents import compile_modules
from hil_tests.boards.emulator import PicoEmulator
from hil_tests.boards.files import Files, ScriptError, file_contents
from hil_tests.boards.unix import micropython_command, write_files

FIRMWARE = Path(firmware.__file__).parent
_DONE = "\x04"


@dataclass(frozen=True)
class ScriptResult:
    output: str
    cycles: int | None
    """On the emulator, all that the script took, compiling included."""


def run_script(
    source: str, files: Files | None = None, *, on: str = "unix", timeout: float = 120.0
) -> ScriptResult:
    """Run `source` beside `files` on `unix` or `pico-emulator`; raise ScriptError if it raises."""
    if on == PicoEmulator.name:
        with PicoEmulator({**(files or {}), "script.py": source}) as pico:
            pico.execute("pass")
            start = pico.cycles
            output = pico.execute("execfile('script.py')", timeout)
            return ScriptResult(output, pico.cycles - start)
    if on != "unix":
        raise ValueError(f"Scripts run on unix or pico-emulator, not on {on!r}.")
    with tempfile.TemporaryDirectory(prefix="myoforge-") as folder:
        write_files(Path(folder), {**(files or {}), "script.py": source})
        # The packaged MicroPython exits with 0 whatever happens, so success needs a mark.
        command = [*micropython_command(), "-c", f"execfile('script.py'); print(end={_DONE!r})"]
        try:
            done = subprocess.run(
                command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=timeout
            )
        except subprocess.TimeoutExpired as error:
            raise ScriptError(f"Still running after {timeout} seconds.") from error
    output = done.stdout.decode(errors="replace")
    if not output.endswith(_DONE):
        raise ScriptError(f"{output}{done.stderr.decode(errors='replace')}(exit {done.returncode})")
    return ScriptResult(output.removesuffix(_DONE), None)


def compiled(files: Files, arch: str = "armv6m") -> dict[str, bytes]:
    """`files` with each module compiled by mpy-cross, which spares the emulator that work."""
    return compile_modules(file_contents(files), arch)
