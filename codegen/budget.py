"""What a program will take of a board's memory and time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from codegen.program import Program
from firmware.model import layout

if TYPE_CHECKING:
    from codegen.boards import Profile

_FIRMWARE_BYTES = 60_000


@dataclass(frozen=True)
class Budget:
    ram_bytes: int
    cycles_per_decision: int
    cpu: float  # share of one core


def estimate(program: Program, profile: "Profile", backend: str) -> Budget:
    per_sample, per_product, per_weight = (100, 7, 4) if backend == "thumb" else (400, 20, 16)
    step = program[layout.BLOCK] * program[layout.STEP_BLOCKS]
    cycles = step * (per_sample * program[layout.CHANNELS] + per_product * program[layout.PRODUCTS])
    for name, _, fields in program.steps(layout.DECISION_STEPS):
        cycles += per_weight * fields[2] * fields[3] if name == "network.dense" else 4000
    ram_bytes = 4 * program[layout.MEMORY_WORDS] + _FIRMWARE_BYTES
    return Budget(ram_bytes, cycles, cycles * program.meta["rate"] / step / profile.clock_hz)
