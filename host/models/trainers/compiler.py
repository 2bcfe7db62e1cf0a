"""Find the C compiler that tinygrad's CPU device needs: clang, or the one inside ziglang."""

import importlib.util
import os
import shlex
import shutil
import sys
from pathlib import Path

import platformdirs

from host.errors import InputError
from host.files import replacing


def find_clang() -> str:
    """The program to name in `CC`. Another kind of compiler in `CC` is passed over."""
    chosen = os.environ.get("CC", "")
    for name in (chosen if "clang" in Path(chosen).name else "", "clang"):
        if name and (found := shutil.which(name)):
            return found
    ziglang = importlib.util.find_spec("ziglang")
    if ziglang and ziglang.origin:
        return str(_zig_shim(Path(ziglang.origin).with_name("zig")))
    raise InputError(
        "Training an LSTM or a GRU needs the clang compiler, and there is none on the PATH. "
        "Install it (`apt install clang`, `xcode-select --install`, `winget install LLVM.LLVM`), "
        'or run `pip install ".[compiler]"` in the myoforge folder (400 MB). '
        "The other models need no compiler."
    )


def _zig_shim(zig: Path) -> Path:
    """tinygrad takes `CC` for one program name, and zig's clang is the two words `zig clang`."""
    if sys.platform == "win32":
        name, script = "zig-clang.bat", f'@"{zig}.exe" clang %*\n'
    else:
        name, script = "zig-clang", f'#!/bin/sh\nexec {shlex.quote(str(zig))} clang "$@"\n'
    shim = platformdirs.user_cache_path("myoforge") / name
    with replacing(shim) as temporary:
        temporary.write_text(script, encoding="utf-8")
        temporary.chmod(0o755)
    return shim
