"""Prompted recording. Time is counted in the board's samples."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.bridge.recording import REACTION_SECONDS
from myoforge.studio.takes import Cue


class Prompter:
    """For each cue: a rest with a countdown, a moment to react, the hold, and then `save`."""

    def __init__(
        self,
        cues: Sequence[Cue],
        rate: float,
        *,
        hold: float,
        rest: float,
        save: Callable[[Cue, NDArray[np.int16]], None],
    ) -> None:
        self._cues, self._rate, self._save = cues, rate, save
        self._prompted = round(rest * rate)
        self._steady = self._prompted + round(REACTION_SECONDS * rate)
        self._end = self._steady + round(hold * rate)
        self._done = 0
        self.start_over()

    @property
    def finished(self) -> bool:
        return self._done == len(self._cues)

    @property
    def gesture(self) -> str | None:
        """What the wearer should be doing now."""
        return self._cues[self._done].gesture if self._at >= self._prompted else None

    def start_over(self) -> None:
        """Begin the present repetition again, from its rest."""
        self._at = 0
        self._pieces: list[NDArray[np.int16]] = []

    def add(self, counts: NDArray[np.int16]) -> None:
        if self.finished:
            return
        self._pieces.append(counts[max(0, self._steady - self._at) : self._end - self._at])
        self._at += len(counts)
        if self._at >= self._end:
            self._save(self._cues[self._done], np.concatenate(self._pieces))
            self._done += 1
            self.start_over()

    def view(self) -> dict[str, Any]:
        cue, holding = self._cues[self._done], self.gesture is not None
        start, end = (self._prompted, self._end) if holding else (0, self._prompted)
        return {
            "kind": "record",
            "gesture": cue.gesture,
            "rep": cue.rep,
            "holding": holding,
            "left": (end - self._at) / self._rate,
            "length": (end - start) / self._rate,
            "done": self._done,
            "total": len(self._cues),
        }
