"""The engine's work on every block, after the kernels: the window slides."""

from codegen.kernels.thumb.assembler import R0, R1, R2, R3, R4, R5, R6, R7, Routine
from firmware.model import layout


def slide(routine: type[Routine]) -> Routine:
    code = routine(
        "slide",
        "slide(memory): swap the newest block for the oldest. True when a decision is due.\n"
        "r0 memory, r1 newest, r2 oldest, r3 window sums, r6 end of the newest, r7 clock",
    )
    code.address(R7, R0, R0, layout.CLOCK)
    code.address(R1, R0, R0, layout.SUMS)
    code.address(R2, R0, R0, layout.RING)
    code.address(R3, R0, R0, layout.WINDOW_SUMS)
    code.load(R6, R0, layout.SLOTS)
    code.op("lsl", R6, R6, 2)
    code.load(R4, R7, layout.RING_POSITION)
    code.op("mul", R4, R6)
    code.add(R2, R4)
    code.add(R6, R1)
    loop = code.here("slot")
    code.load_next(R1, R4)
    code.load(R5, R2, 0)
    code.store_next(R2, R4)
    code.op("sub", R4, R4, R5)
    code.load(R5, R3, 0)
    code.add(R4, R5)
    code.store_next(R3, R4)
    code.compare(R1, R6)
    code.branch("ne", loop)

    code.load(R4, R7, layout.RING_POSITION)
    code.op("add", R4, 1)
    code.load(R5, R0, layout.RING_BLOCKS)
    code.compare(R4, R5)
    with code.unless("lt", "within_ring"):
        code.op("mov", R4, 0)
    code.store(R4, R7, layout.RING_POSITION)
    code.op("mov", R4, 1)
    code.store(R4, R7, layout.STARTED)
    code.address(R1, R0, R0, layout.RESULT)
    code.load(R4, R1, layout.SAMPLE)
    code.load(R5, R0, layout.BLOCK)
    code.add(R4, R5)
    spare_bits = 32 - layout.SAMPLE_MASK.bit_length()
    code.op("lsl", R4, R4, spare_bits)
    code.op("lsr", R4, R4, spare_bits)
    code.store(R4, R1, layout.SAMPLE, "samples taken")
    code.load(R4, R7, layout.BLOCKS_SEEN)
    code.op("add", R4, 1)
    code.load(R5, R0, layout.WINDOW_BLOCKS)
    code.load(R6, R0, layout.STEP_BLOCKS)
    code.op("mov", R0, 0)
    code.compare(R4, R5)
    with code.unless("ne", "not_due"):
        code.op("sub", R4, R4, R6)
        code.op("mov", R0, 1)
    code.store(R4, R7, layout.BLOCKS_SEEN)
    return code
