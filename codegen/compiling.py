"""Compiles MicroPython source with mpy-cross, which also proves that the board can take it."""

import subprocess
import tempfile
from functools import lru_cache
from pathlib import Path

import mpy_cross

from host.errors import CheckFailed


@lru_cache(maxsize=1024)
def compile_module(source: bytes, name: str, arch: str) -> bytes:
    """`name` is the module's path on the board, as tracebacks will show it."""
    with tempfile.TemporaryDirectory(prefix="myoforge-") as folder:
        text, compiled = Path(folder, "module.py"), Path(folder, "module.mpy")
        text.write_bytes(source)
        arguments = [f"-march={arch}", "-O3", "-s", name, "-o", str(compiled), str(text)]
        compiler = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        complaint = compiler.communicate()[0].decode(errors="replace").strip()
        if compiler.returncode:
            raise CheckFailed(f"mpy-cross refuses {name} for {arch}: {complaint}")
        return compiled.read_bytes()
