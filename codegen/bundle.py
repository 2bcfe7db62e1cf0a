"""The files that go on a board.

The top level is source, which any MicroPython can run. `mpy/` holds the same modules compiled for
the board, which start faster and need less memory. Where flash is too small for them all, it
holds only those that the table uses.
"""

import json
import re
from pathlib import Path

import firmware
from codegen.boards import Profile
from codegen.boards.outputs import modules_of
from codegen.compiling import compile_module
from codegen.kernels import generate
from codegen.program import Program
from host.files import replacing_folder

FORMAT = 1
TABLE = "model.bin"
_ON_DEMAND = tuple(
    f"firmware/{folder}/"
    for folder in ("floating", "hand", "kernels", "learning", "outputs", "sources", "steps")
)
_IMPORT = re.compile(rb"^from (firmware[\w.]*) import (\w*)", re.MULTILINE)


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
        name: compile_module(source, name, profile.arch) for name, source in modules.items()
    }
    if flash_bytes(files | _as_mpy(compiled), profile) + len(files[TABLE]) > profile.flash_bytes:
        compiled = {name: compiled[name] for name in _needed(modules, program, backend)}
    description = {
        "format": FORMAT,
        "board": profile.name,
        "port": profile.port,
        "arch": profile.arch,
        "backend": backend,
        "model_sha256": model_sha256,  # of the model file, to notice a bundle that is out of date
    }
    return (
        files
        | modules
        | _as_mpy(compiled)
        | {"bundle.json": json.dumps(description, indent=2).encode()}
    )


def _as_mpy(compiled: dict[str, bytes]) -> dict[str, bytes]:
    return {f"mpy/{name.removesuffix('.py')}.mpy": code for name, code in compiled.items()}


def _needed(modules: dict[str, bytes], program: Program, backend: str) -> list[str]:
    """The modules that this one table uses. A board with more flash takes them all."""
    hardware, steps = program.meta["hardware"], "floating" if backend == "ulab" else "steps"
    wanted = [f"{steps}/{name.split('.')[0]}" for name in program.meta["steps"]]
    wanted += modules_of(hardware)
    wanted += [f"sources/{source['driver']}" for source in [hardware.get("source")] if source]
    wanted += ["floating/engine"] if backend == "ulab" else []
    wanted += ["learning/learner"] if "learning" in program.meta else []
    if "round" in program.meta.get("learning", {}):
        wanted += ["learning/refit", "learning/round"]
    needed = {f"firmware/{name}.py" for name in wanted}
    needed |= {n for n in modules if n.endswith("__init__.py") or not n.startswith(_ON_DEMAND)}
    while True:
        imported = {
            f"{module.decode().replace('.', '/')}{ending}.py"
            for name in needed
            for module, first in _IMPORT.findall(modules[name])
            for ending in ("", f"/{first.decode()}")
        }
        if not (more := imported & modules.keys() - needed):
            return sorted(needed)
        needed |= more


def flash_bytes(files: dict[str, bytes], profile: Profile) -> int:
    """What the compiled bundle takes of a file system; an update needs room for a second table."""
    sizes = [len(content) for name, content in files.items() if name.startswith("mpy/")]
    sizes += [len(files["main.py"]), len(files[TABLE])]
    block = 512 if profile.port == "stm32" else 4096  # FAT sectors, or littlefs blocks
    return sum(-(-size // block) * block for size in sizes)


def write(files: dict[str, bytes], folder: Path) -> None:
    with replacing_folder(folder) as fresh:
        for name, content in files.items():
            (fresh / name).parent.mkdir(parents=True, exist_ok=True)
            (fresh / name).write_bytes(content)
