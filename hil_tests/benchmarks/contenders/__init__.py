"""The ways of running the three kernels that give the reference's exact results."""

from codegen import kernels
from codegen.program import Program
from hil_tests.benchmarks.contenders import c_baseline

EXACT = ("thumb", "C", "viper", "plain")


def missing(contender: str, arch: str) -> str | None:
    """Why it cannot run, if it cannot."""
    if contender in ("thumb", "C") and not arch.startswith("armv"):
        return "the board is no Cortex-M"
    if contender == "C" and not c_baseline.available():
        return f"{c_baseline.COMPILER} is not installed"
    return None


def kernels_source(contender: str, program: Program, arch: str) -> str:
    """A module with the three kernels, for tables that have `program`'s front end."""
    if contender == "plain":
        return "from on_board.plain import BACKEND, dense, front_end, products\n"
    if contender == "C":
        return c_baseline.source(program, arch)
    return kernels.source(program, arch, contender)
