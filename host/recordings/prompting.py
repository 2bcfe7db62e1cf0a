"""Prompted recording, for `host record` and the studio. Time is counted in the board's samples."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from host.recordings.formats.numpy_files import save_npz
from host.recordings.recording import Recording

REACTION_SECONDS = 0.7  # from the prompt to a steady contraction; not recorded


@dataclass(frozen=True)
class Cue:
    """One repetition of a gesture. With the label, which counts in `classes`, it names the file."""

    classes: tuple[str, ...]
    label: int
    rep: int

    @property
    def gesture(self) -> str:
        return self.classes[self.label]

    def save(self, folder: Path, emg: NDArray[Any], rate: float, **about: Any) -> Path:
        """As `<rep>-<label>.npz`. A class's name may not be fit for a file's."""
        labels, reps = (np.full(len(emg), number, np.int32) for number in (self.label, self.rep))
        path = folder / f"{self.rep}-{self.label}.npz"
        save_npz(path, Recording(emg, rate, labels, reps, self.classes, **about))
        return path


class Take(NamedTuple):
    cue: Cue
    counts: NDArray[np.int16]
    lost: int  # samples per channel that never reached the host


def saved_files(folder: Path) -> list[tuple[Path, int, int]]:
    """Each with its repetition and label."""
    names = {path: re.fullmatch(r"(\d+)-(\d+)\.npz", path.name) for path in folder.glob("*.npz")}
    return sorted((path, int(name[1]), int(name[2])) for path, name in names.items() if name)


def next_repetition(folder: Path) -> int:
    return 1 + max((rep for _, rep, _ in saved_files(folder)), default=0)


def new_rounds(folder: Path, gestures: Sequence[str], rounds: int) -> list[Cue]:
    """Cues that overwrite nothing."""
    first, labels = next_repetition(folder), range(len(gestures))
    return [Cue(tuple(gestures), at, rep) for rep in range(first, first + rounds) for at in labels]


class Prompter:
    """For each cue: a rest with a countdown, a moment to react and the hold, in whole `block`s."""

    def __init__(
        self, cues: Sequence[Cue], rate: float, *, hold: float, rest: float, block: int = 1
    ) -> None:
        self._cues, self._rate = cues, rate
        lengths = (-(-max(1, round(s * rate)) // block) for s in (rest, REACTION_SECONDS, hold))
        self._prompted, self._steady, self._end = accumulate(block * each for each in lengths)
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
        self._at = self._lost = 0
        self._pieces: list[NDArray[np.int16]] = []

    def add(self, counts: NDArray[np.int16], missing: int = 0) -> Take | None:
        """`missing` samples were lost before these. Returns the repetition that they complete."""
        if self.finished:
            return None
        self._pieces.append(counts[max(0, self._steady - self._at) : self._end - self._at])
        self._lost += missing if self._at > self._steady else 0
        self._at += len(counts)
        if self._at < self._end:
            return None
        take = Take(self._cues[self._done], np.concatenate(self._pieces), self._lost)
        self._done += 1
        self.start_over()
        return take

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
