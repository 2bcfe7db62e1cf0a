"""Cycles that each stage of a program takes, fitted to `hil bench` on the emulated Cortex-M0+.

The same figures stand in for other processors, which have not been measured. Those for ulab are
rough, and take the build to have viper, which then does the sums. Each step's own figures are in
`codegen.steps`.
"""

from codegen.kernels.shape import Shape
from codegen.kernels.thumb import runner
from codegen.program import Program
from codegen.steps.registry import BACKENDS, Cycles, cycles, cycles_of
from firmware.model import layout

_PYTHON_CALL = 1100
_STEP_CALL = cycles(40, _PYTHON_CALL, 35_000)
_WITH_COLLECTING = cycles(1, 1, 1.2)


def _sums(thumb: float, viper: float) -> Cycles:
    return cycles(thumb, viper, ulab=viper)


_BLOCK_CALLS = cycles(_PYTHON_CALL, 4 * _PYTHON_CALL, 40_000)
_CHANNEL = _sums(85, 300)
_SAMPLE = _sums(16, 85)
_SECTION = {
    layout.HIGHPASS: _sums(15, 40),
    layout.NOTCH: _sums(19, 52),
    layout.LOWPASS: _sums(23, 60),
}
_SUM = {layout.SUM_ZC: _sums(5, 24), layout.SUM_SSC: _sums(5, 24)}
_PLAIN_SUM = _sums(1, 6)
_DIFFERENCE = _sums(5, 24)
_STREAM = _sums(2, 8)
_PRODUCT, _TERM = _sums(40, 300), _sums(6, 35)
_SLOT = _sums(15, 120)


def decision_cycles(program: Program, backend: str) -> float:
    """One decision, and the blocks since the one before."""
    per_block = _kernels(program) + _steps(program, layout.FRAME_STEPS)
    total = program[layout.STEP_BLOCKS] * per_block + _steps(program, layout.DECISION_STEPS)
    return float((total * _WITH_COLLECTING)[BACKENDS.index(backend)])


def _kernels(program: Program) -> Cycles:
    shape = Shape.of(program)
    sample = _SAMPLE + _DIFFERENCE * (shape.needs_slope + shape.needs_bend)
    sample += sum(_SECTION[section.kind] for section in shape.filter.sections)
    sample += sum(_SUM.get(kind, _PLAIN_SUM) for kind in shape.sums)
    total = _BLOCK_CALLS + shape.channels * (_CHANNEL + shape.block * sample)
    total += program[layout.SLOTS] * _SLOT
    if shape.products:
        total += shape.streams * (shape.block + 5 * shape.max_lag) * _STREAM
        total += shape.products * (_PRODUCT + shape.block * _TERM)
    return total


def _steps(program: Program, field: int) -> Cycles:
    total = cycles(0, 0, 0)
    for step in program.steps(field):
        thumb, viper, ulab = _STEP_CALL + cycles_of(program, step.at)
        total += cycles(thumb if runner.has_thumb(step.name) else viper, viper, ulab)
    return total
