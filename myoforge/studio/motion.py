"""The Motion Test: make a prompted gesture until the hand would have gone its whole way."""

import random
from collections.abc import Sequence
from typing import Any

from myoforge.studio.trials import Step, Trial

TRAVEL_SECONDS = 1.0  # of right decisions, which need not be in a row


class Motion(Trial):
    """The movement's onset is the last window before the classifier first leaves rest."""

    def __init__(self, gesture: str) -> None:
        self._gesture = gesture
        self._onset: float | None = None
        self._selected: float | None = None
        self._now = self._travel = 0.0

    def advance(self, step: Step, seconds: float) -> None:
        if self._onset is None and (step.predicted or step.decision):
            self._onset = self._now
        self._now = step.time
        if step.decision == self._gesture:
            self._selected = self._selected or step.time
            self._travel += seconds
            self.completed = round(self._travel, 6) >= TRAVEL_SECONDS

    def row(self) -> dict[str, Any]:
        onset = self._onset or 0.0
        return {
            "gesture": self._gesture,
            "onset_s": self._onset,
            "selection_time_s": self._selected and self._selected - onset,
            "completion_time_s": self._now - onset if self.completed else None,
        }

    def view(self, running: bool) -> dict[str, Any]:
        return {
            "gesture": self._gesture if running else None,
            "progress": self._travel / TRAVEL_SECONDS,
        }


def motions(gestures: Sequence[str], rounds: int, shuffler: random.Random) -> list[Motion]:
    """Every gesture once in each round, in an order that the wearer cannot foresee."""
    return [
        Motion(name) for _ in range(rounds) for name in shuffler.sample(gestures, len(gestures))
    ]
