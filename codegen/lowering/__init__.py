"""Turns a float model into integer steps whose accumulators cannot wrap on any 16-bit input."""

from codegen.lowering.model import lower

__all__ = ["lower"]
