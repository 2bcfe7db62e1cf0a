"""Kernels in Thumb assembler: for Cortex-M0+, and with the DSP instructions of M4 and M33."""

from codegen.kernels.shape import Shape
from codegen.kernels.thumb import steps, window
from codegen.kernels.thumb.assembler import Routine
from codegen.kernels.thumb.dense import dense
from codegen.kernels.thumb.front_end import front_end
from codegen.kernels.thumb.products import products
from codegen.kernels.thumb.wide import WideRoutine


def functions(shape: Shape, dsp: bool) -> list[str]:
    routine = WideRoutine if dsp else Routine
    fixed = dense, window.slide, window.history
    features = steps.logarithm, steps.correlation, steps.scale, steps.look_up
    shaped = [front_end(routine, shape), products(routine, shape)]
    return shaped + [write(routine) for write in (*fixed, *features)]
