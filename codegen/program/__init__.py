"""A model as the board holds it: words of integers, and a little JSON."""

from codegen.program.builder import Builder
from codegen.program.table import Program, Step
from codegen.program.values import Measure, Value, WindowSums

__all__ = ["Builder", "Measure", "Program", "Step", "Value", "WindowSums"]
