"""Runs Thumb kernels, as mpy-cross compiles them, on Unicorn's Cortex-M cores. Needs no image."""

import io
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codegen import kernels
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
        self.memory = self._map(_MEMORY, 4 * program[layout.MEMORY_WORDS])
        self._samples = self._map(_SAMPLES, 2 * program[layout.CHANNELS] * program[layout.BLOCK])
        self.write(0, program.words)
        self.write(layout.WIDE, np.zeros(1, np.int32))
        self._program, self.instructions = program, 0
        self.steps = re.findall(r'^    "(.+)",$', source, re.MULTILINE)

    def _map(self, start: int, size: int) -> int:
        """The address of `size` bytes that end where the mapping does."""
        pages = (size // _PAGE + 1) * _PAGE
        self._cpu.mem_map(start, pages)
        return start + pages - size

    def read(self, address: int, count: int) -> NDArray[np.int32]:
        return np.frombuffer(self._cpu.mem_read(self.memory + 4 * address, 4 * count), "<i4")

    def write(self, address: int, words: NDArray[Any]) -> None:
        self._cpu.mem_write(self.memory + 4 * address, words.astype("<i4").tobytes())

    def count_instructions(self) -> None:
        """From now on, add to `instructions`. Call it before anything runs."""

        def count(*_: object) -> None:
            self.instructions += 1

        self._cpu.hook_add(self._hook_code, count)

    def front_end(self, block: NDArray[np.int16]) -> None:
        self._cpu.mem_write(self._samples, block.astype("<i2").tobytes())
        self.run("front_end")

    def run(self, name: str, at: int = 0) -> int:
        """One of the kernels' STEPS."""
        return self._walk([self.steps.index(name), at])

    def push(self, block: NDArray[np.int16]) -> bool:
        """As the firmware's engine does."""
        self._cpu.mem_write(self._samples, block.astype("<i2").tobytes())
        plan = [0, 0, 1, 0, 2, 0]
        for field in (layout.FRAME_STEPS, layout.DECISION_STEPS):
            for step in self._program.steps(field):
                plan += [self.steps.index(step.name), step.at]
            plan.append(-2)
        return bool(self._walk(plan))

    def _walk(self, plan: list[int]) -> int:
        self._cpu.mem_write(_STACK, np.array([*plan, -1], "<i4").tobytes())
        return self.call("run", self.memory, _STACK, self._samples)

    def call(self, name: str, *arguments: int) -> int:
        arm, cpu = self._arm, self._cpu
        kept = {getattr(arm, f"UC_ARM_REG_R{n}"): 0x1111_1111 * n for n in range(4, 12)}
        kept[arm.UC_ARM_REG_SP] = _STACK + _PAGE
        given = {getattr(arm, f"UC_ARM_REG_R{n}"): a % 2**32 for n, a in enumerate(arguments)}
        for register, value in (kept | given | {arm.UC_ARM_REG_LR: _RETURN | 1}).items():
            cpu.reg_write(register, value)
        cpu.emu_start(self._entries[name] | 1, _RETURN, count=_MOST_INSTRUCTIONS)
        kept[arm.UC_ARM_REG_PC] = _RETURN
        if any(cpu.reg_read(register) != value for register, value in kept.items()):
            raise CheckFailed(f"The kernel {name} did not return with its caller's registers.")
        return cpu.reg_read(arm.UC_ARM_REG_R0)


def results_on(
    core: str, program: Program, counts: NDArray[np.int16], source: str = ""
) -> NDArray[np.int32]:
    """Each decision's result words, from the Thumb kernels or the module in `source`."""
    cortex = Cortex(core, source or kernels.source(program, ARCHES[core], "thumb"), program)
    block, words = program[layout.BLOCK], layout.SCORES + program[layout.CLASSES]
    cortex.write(program[layout.RESULT] + layout.DECISION, np.array([-1]))
    return np.array(
        [
            cortex.read(program[layout.RESULT], words)
            for start in range(0, len(counts) - block + 1, block)
            if cortex.push(counts[start : start + block])
        ]
    )
