"""The `hil` command."""

from myoforge.cli import hil as main

__all__ = ["main"]
