"""Streams recordings into a board, and compares every window with the reference."""

from hil_tests.replay.comparing import Mismatch, Stream, compare, replay_counts
from hil_tests.replay.project import replay_project

__all__ = ["Mismatch", "Stream", "compare", "replay_counts", "replay_project"]
