"""Compiles `baseline.c` into a kernels module, so that it is called exactly as ours are."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from codegen.kernels import has_dsp
from codegen.kernels.shape import Shape
from codegen.program import Program
from firmware.model import layout
from host.errors import CheckFailed

COMPILER, _OBJCOPY = "arm-none-eabi-gcc", "arm-none-eabi-objcopy"
_SOURCE = Path(__file__).with_name("baseline.c")
# Nothing is linked, so loops must not become calls to memmove.
_FLAGS = ("-O3", "-mthumb", "-fwrapv", "-ffreestanding", "-ffunction-sections", "-c")
_ARGUMENTS = {"front_end": "r0, r1", "products": "r0", "dense": "r0, r1"}
_WRAPPER = """
@micropython.asm_thumb
def {name}({arguments}):
    bl(compiled)
    mov(r0, 0)
    bl(done)
    align(4)
    label(compiled)
{data}
    label(done)
"""


def available() -> bool:
    return bool(shutil.which(COMPILER) and shutil.which(_OBJCOPY))


def _definitions(shape: Shape) -> list[str]:
    guard, gain, shift, sections = shape.filter
    values = {f"AT_{name}": value for name, value in vars(layout).items() if name.isupper()}
    values |= {name.upper(): getattr(shape, name) for name in ("channels", "block", "kinds")}
    values |= {"STREAMS": shape.streams, "PRODUCTS": shape.products, "MAX_LAG": shape.max_lag}
    values |= {"GUARD": guard, "GAIN": gain, "SHIFT": shift}
    values["SECTIONS"] = ",".join("{" + ",".join(map(str, section)) + "}" for section in sections)
    return [f"-D{name}={value}" for name, value in values.items()]


def _run(*command: object) -> None:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if done.returncode:
        raise CheckFailed(f"{command[0]} could not build the C baseline: {done.stderr}")


def source(program: Program, arch: str) -> str:
    core = "-mcpu=cortex-m4" if has_dsp(arch) else "-mcpu=cortex-m0plus"
    parts = ['import micropython\nBACKEND = "C"\n']
    with tempfile.TemporaryDirectory(prefix="myoforge-") as folder:
        built, code = Path(folder, "baseline.o"), Path(folder, "code.bin")
        _run(COMPILER, core, *_FLAGS, *_definitions(Shape.of(program)), "-o", built, _SOURCE)
        for name, arguments in _ARGUMENTS.items():
            _run(_OBJCOPY, "-O", "binary", "-j", f".text.{name}", built, code)
            data = "\n".join(f"    data(2, {word})" for word in np.fromfile(code, "<u2"))
            parts.append(_WRAPPER.format(name=name, arguments=arguments, data=data))
    return "".join(parts)
