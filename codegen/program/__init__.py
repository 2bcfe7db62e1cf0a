"""A model as the board holds it: words of integers, and a little JSON."""

from codegen.program.builder import Builder, Value
from codegen.program.table import Program, Step

__all__ = ["Builder", "Program", "Step", "Value"]
