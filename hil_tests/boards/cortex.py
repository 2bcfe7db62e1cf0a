"""Runs Thumb kernels, as mpy-cross compiles them, on Unicorn's Cortex-M cores. Needs no image."""

import io
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codegen.program import Program
from firmware.model import layout
from hil_tests.boards.scripts import compiled
from host.errors import CheckFailed, require

ARCHES = {"M0": "armv6m", "M4": "armv7emsp", "M33": "armv7emsp"}
_CODE, _RETURN, _STACK, _MEMORY, _SAMPLES = 0x1000, 0xF000, 0x2000_0000, 0x2100_0000, 0x2200_0000
_PAGE = 4096
_TUPLE = 10  # MP_PERSISTENT_OBJ_TUPLE
_MOST_INSTRUCTIONS = 50_000_000


def machine_code(source: str, arch: str) -> dict[str, bytes]:
    """The functions of a module that holds only strings, tuples and assembler, by name."""
    mpy = io.BytesIO(compiled({"kernels.py": source}, arch)["kernels.mpy"][4:])

    def number() -> int:
        value = 0
        while (byte := mpy.read(1)[0]) & 0x80:
            value = (value | byte & 0x7F) << 7
        return value | byte

    def skip_constant() -> None:
        kind, size = mpy.read(1)[0], number()
        if kind == _TUPLE:
            for _ in range(size):
                skip_constant()
        else:
            mpy.read(size + 1)

    names, constants = number(), number()
    for _ in range(names):
        if not (size := number()) & 1:  # odd: a name built into MicroPython
            mpy.read(size // 2 + 1)
    for _ in range(constants):
        skip_constant()
    mpy.read(number() >> 3)  # the module's own bytecode
    functions = []
    for _ in range(number()):
        functions.append(mpy.read(number() >> 3))
        for _ in ("flags", "arguments", "types"):
            number()
    return dict(zip(re.findall(r"^def (\w+)", source, re.MULTILINE), functions, strict=True))


class Cortex:
    """One core with a program's memory. Reaching past the memory or the samples is an error."""

    def __init__(self, core: str, source: str, program: Program) -> None:
        unicorn = require("unicorn", "bench", "Running Thumb kernels without a board")
        self._arm: Any = unicorn.arm_const
        self._hook_code = unicorn.UC_HOOK_CODE
        self._cpu = cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        cpu.ctl_set_cpu_model(getattr(self._arm, f"UC_CPU_ARM_CORTEX_{core}"))
        cpu.mem_map(0, _RETURN + _PAGE)
        cpu.mem_map(_STACK, _PAGE)
        self._entries, address = {}, _CODE
        for name, code in machine_code(source, ARCHES[core]).items():
            self._entries[name] = address
            cpu.mem_write(address, code)
            address += len(code) + -len(code) % 16
        self._memory = self._map(_MEMORY, 4 * program[layout.MEMORY_WORDS])
        self._samples = self._map(_SAMPLES, 2 * program[layout.CHANNELS] * program[layout.BLOCK])
        self.write(0, program.words)
        self.write(layout.WIDE, np.zeros(1, np.int32))
        self.instructions = 0

    def _map(self, start: int, size: int) -> int:
        """The address of `size` bytes that end where the mapping does."""
        pages = (size // _PAGE + 1) * _PAGE
        self._cpu.mem_map(start, pages)
        return start + pages - size

    def read(self, address: int, count: int) -> NDArray[np.int32]:
        return np.frombuffer(self._cpu.mem_read(self._memory + 4 * address, 4 * count), "<i4")

    def write(self, address: int, words: NDArray[Any]) -> None:
        self._cpu.mem_write(self._memory + 4 * address, words.astype("<i4").tobytes())

    def count_instructions(self) -> None:
        """From now on, add to `instructions`. Call it before anything runs."""

        def count(*_: object) -> None:
            self.instructions += 1

        self._cpu.hook_add(self._hook_code, count)

    def front_end(self, block: NDArray[np.int16]) -> None:
        self._cpu.mem_write(self._samples, block.astype("<i2").tobytes())
        self.call("front_end", self._samples)

    def run_steps(self, *plan: int) -> None:
        self._cpu.mem_write(_STACK, np.array([*plan, -1], "<i4").tobytes())
        self.call("run_steps", _STACK)

    def call(self, name: str, argument: int = 0) -> int:
        arm, cpu = self._arm, self._cpu
        kept = {getattr(arm, f"UC_ARM_REG_R{n}"): 0x1111_1111 * n for n in range(4, 12)}
        kept[arm.UC_ARM_REG_SP] = _STACK + _PAGE
        given = {arm.UC_ARM_REG_R0: self._memory, arm.UC_ARM_REG_R1: argument}
        for register, value in (kept | given | {arm.UC_ARM_REG_LR: _RETURN | 1}).items():
            cpu.reg_write(register, value)
        cpu.emu_start(self._entries[name] | 1, _RETURN, count=_MOST_INSTRUCTIONS)
        kept[arm.UC_ARM_REG_PC] = _RETURN
        if any(cpu.reg_read(register) != value for register, value in kept.items()):
            raise CheckFailed(f"The kernel {name} did not return with its caller's registers.")
        return cpu.reg_read(arm.UC_ARM_REG_R0)
