"""out/report.html: one file that opens offline, drawn from whatever the commands left in out/."""

from host.report.page import update
from host.report.results import keep_replay, keep_training
from host.report.timeline import Replayed

__all__ = ["Replayed", "keep_replay", "keep_training", "update"]
