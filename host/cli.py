"""The `host` command."""

from myoforge.cli import host as main

__all__ = ["main"]
