"""Kernels in Thumb assembler: for Cortex-M0+, and with the DSP instructions of M4 and M33."""

from codegen.kernels.shape import Shape
from codegen.kernels.thumb.assembler import Routine
from codegen.kernels.thumb.dense import dense
from codegen.kernels.thumb.front_end import front_end
from codegen.kernels.thumb.products import products
from codegen.kernels.thumb.runner import run_steps
from codegen.kernels.thumb.scan import scan
from codegen.kernels.thumb.wide import WideRoutine
from codegen.kernels.thumb.window import slide


def functions(shape: Shape, dsp: bool) -> list[str]:
    routine = WideRoutine if dsp else Routine
    shaped = [front_end(routine, shape), products(routine, shape)]
    return [*shaped, dense(routine), slide(routine), run_steps(routine), scan(routine)]
