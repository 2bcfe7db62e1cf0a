"""The files that go on a board.

The top level is source, which any MicroPython can run. `mpy/` holds the same modules compiled for
the board, which start faster and need less memory.
"""

import json
from pathlib import Path

import firmware
from codegen.boards import Profile
from codegen.compiling import compile_module
from codegen.kernels import generate
from codegen.program import Program
from host.files import replacing_folder

FORMAT = 1
TABLE = "model.bin"
_FLASH_BLOCK = 4096


def build(
    program: Program, profile: Profile, backend: str, model_sha256: str = ""
) -> dict[str, bytes]:
    """Each file's content by its path. The same arguments give the same bytes."""
    root = Path(firmware.__file__).parent
    modules = {
        f"firmware/{path.relative_to(root).as_posix()}": path.read_bytes()
        for path in sorted(root.rglob("*.py"))
    }
    files = {"main.py": modules.pop("firmware/main.py"), TABLE: program.to_bytes()}
    if kernels := generate(program, profile, backend):
        modules["kernels.py"] = kernels.encode()
    compiled = {
        f"mpy/{name.removesuffix('.py')}.mpy": compile_module(source, name, profile.arch)
        for name, source in modules.items()
    }
    description = {
        "format": FORMAT,
        "board": profile.name,
        "port": profile.port,
        "arch": profile.arch,
        "backend": backend,
        "model_sha256": model_sha256,  # of the model file, to notice a bundle that is out of date
    }
    return files | modules | compiled | {"bundle.json": json.dumps(description, indent=2).encode()}


def flash_bytes(files: dict[str, bytes]) -> int:
    """What the compiled bundle takes of a file system, with the table in both of its slots."""
    sizes = [len(content) for name, content in files.items() if name.startswith("mpy/")]
    sizes += [len(files["main.py"]), len(files[TABLE]), len(files[TABLE])]
    return sum(-(-size // _FLASH_BLOCK) * _FLASH_BLOCK for size in sizes)


def write(files: dict[str, bytes], folder: Path) -> None:
    with replacing_folder(folder) as fresh:
        for name, content in files.items():
            (fresh / name).parent.mkdir(parents=True, exist_ok=True)
            (fresh / name).write_bytes(content)
