"""The `codegen` command."""

from myoforge.cli import codegen as main

__all__ = ["main"]
