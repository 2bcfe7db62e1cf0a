"""Cycles that each stage of a program takes, fitted to `hil bench` on the emulated Cortex-M0+.

The same figures stand in for other processors, which have not been measured. Those for ulab are
rough: its time goes largely to finding and collecting memory. Each step's own figures are in
`codegen.steps`.
"""

from codegen.kernels.shape import Shape
from codegen.kernels.thumb import runner
from codegen.program import Program
from codegen.steps.registry import BACKENDS, CALL, Cycles, cycles, cycles_of
from firmware.model import layout

_PLANNED_STEP = 60
_CHANNEL = cycles(85, 300, 250_000)
_SAMPLE = cycles(16, 85, 2500)
_SECTION = {
    layout.HIGHPASS: cycles(15, 40, 1100),
    layout.NOTCH: cycles(19, 52, 1100),
    layout.LOWPASS: cycles(23, 60, 1100),
}
_SUM = {layout.SUM_ZC: cycles(5, 24, 1500), layout.SUM_SSC: cycles(5, 24, 1500)}
_PLAIN_SUM = cycles(1, 6, 300)
_DIFFERENCE = cycles(5, 24, 400)
_STREAM = cycles(2, 8, 100)
_PRODUCT, _TERM = cycles(40, 300, 30_000), cycles(6, 35, 270)
_SLOT = cycles(15, 120, 700)


def decision_cycles(program: Program, backend: str) -> float:
    """One decision, and the blocks since the one before."""
    per_block = _kernels(program) + _steps(program, layout.FRAME_STEPS, backend)
    total = program[layout.STEP_BLOCKS] * per_block
    total += _steps(program, layout.DECISION_STEPS, backend)
    return float(total[BACKENDS.index(backend)])


def _kernels(program: Program) -> Cycles:
    shape = Shape.of(program)
    sample = _SAMPLE + _DIFFERENCE * (shape.needs_slope + shape.needs_bend)
    sample += sum(_SECTION[section.kind] for section in shape.filter.sections)
    sample += sum(_SUM.get(kind, _PLAIN_SUM) for kind in shape.sums)
    total = 3 * CALL + shape.channels * (_CHANNEL + shape.block * sample)
    total += program[layout.SLOTS] * _SLOT
    if shape.products:
        total += CALL + shape.streams * (shape.block + 5 * shape.max_lag) * _STREAM
        total += shape.products * (_PRODUCT + shape.block * _TERM)
    return total


def _steps(program: Program, field: int, backend: str) -> Cycles:
    total, in_plan = cycles(0, 0, 0), False
    for step in program.steps(field):
        planned = backend == "thumb" and runner.has_thumb(step.name)
        total += (_PLANNED_STEP if planned and in_plan else CALL) + cycles_of(program, step.at)
        in_plan = planned
    return total
