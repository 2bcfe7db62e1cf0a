"""The ways of running the three kernels that give the reference's exact results."""

from dataclasses import dataclass

from codegen import kernels
from codegen.program import Program
from hil_tests.benchmarks import c_baseline
from hil_tests.boards import Files

EXACT = ("thumb", "C", "viper", "plain")


@dataclass(frozen=True)
class Entry:
    """`imports` makes the name `kernels` on a board that has `files`."""

    files: Files
    imports: str


def missing(contender: str, arch: str) -> str | None:
    """Why it cannot run, if it cannot."""
    if contender in ("thumb", "C") and not arch.startswith("armv"):
        return "the board is no Cortex-M"
    if contender == "C" and not c_baseline.available():
        return f"{c_baseline.COMPILER} is not installed"
    return None


def entry(contender: str, program: Program, arch: str) -> Entry:
    if contender == "plain":
        return Entry({}, "from on_board import plain as kernels, trials")
    if contender == "C":
        source = c_baseline.source(program, arch)
    else:
        source = kernels.source(program, arch, contender)
    return Entry({"kernels.py": source}, "import kernels\nfrom on_board import trials")
