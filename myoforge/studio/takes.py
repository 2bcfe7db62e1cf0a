"""The saved repetitions, in the files that `host record` writes and `host train` reads."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.bridge.recording import next_repetition
from host.errors import InputError, warn
from host.recordings import Recording, load, save_npz
from myoforge.studio.feeds import Feed
from myoforge.studio.monitor import channel_troubles


@dataclass(frozen=True)
class Cue:
    """One repetition of a gesture. With the label, which counts in `classes`, it names the file."""

    classes: tuple[str, ...]
    label: int
    rep: int

    @property
    def gesture(self) -> str:
        return self.classes[self.label]


class Library:
    def __init__(self, folder: Path, feed: Feed | None, envelope: bool) -> None:
        self.folder, self._feed, self._envelope = folder, feed, envelope
        self._troubles: dict[Cue, list[str]] = {}
        for path in sorted(folder.glob("*.npz")):
            if name := re.fullmatch(r"(\d+)-(\d+)\.npz", path.name):
                self._find(path, rep=int(name[1]), label=int(name[2]))

    def __len__(self) -> int:
        return len(self._troubles)

    def new_rounds(self, gestures: tuple[str, ...], rounds: int) -> list[Cue]:
        """Cues that overwrite nothing."""
        first = next_repetition(self.folder)
        return [
            Cue(gestures, label, rep)
            for rep in range(first, first + rounds)
            for label in range(len(gestures))
        ]

    def cue_of(self, gesture: str, rep: int) -> Cue:
        for cue in self._troubles:
            if (cue.gesture, cue.rep) == (gesture, rep):
                return cue
        raise InputError(f"There is no repetition {rep} of {gesture!r} in {self.folder}.")

    def save(self, cue: Cue, counts: NDArray[np.int16], rate: float, source: str) -> None:
        feed = self._feed
        recording = Recording(
            emg=feed.from_counts(counts) if feed else counts,
            rate=rate,
            label=np.full(len(counts), cue.label, np.int32),
            rep=np.full(len(counts), cue.rep, np.int32),
            classes=cue.classes,
            channels=feed.channels if feed else (),
            signal="envelope" if self._envelope else "raw",
            synthetic=bool(feed and feed.synthetic),
            source=source,
        )
        save_npz(self.folder / f"{cue.rep}-{cue.label}.npz", recording)
        self._judge(cue, counts, rate)

    def listing(self) -> list[dict[str, Any]]:
        return [
            {"gesture": cue.gesture, "rep": cue.rep, "troubles": self._troubles[cue]}
            for cue in sorted(self._troubles, key=lambda cue: (cue.rep, cue.label))
        ]

    def _find(self, path: Path, rep: int, label: int) -> None:
        try:
            (recording,) = load(path, quiet=True)
        except InputError as error:
            warn(str(error))
            return
        if len(recording.classes) == 1:
            # Loading keeps only the class that occurs; a redo must come back to the same file.
            others = tuple(f"unused {number}" for number in range(label))
            counts = self._feed.to_counts(recording.emg) if self._feed else recording.emg
            self._judge(Cue(others + recording.classes, label, rep), counts, recording.rate)

    def _judge(self, cue: Cue, counts: NDArray[np.int16], rate: float) -> None:
        found = channel_troubles(counts, rate, self._envelope)
        self._troubles[cue] = sorted({word for words in found for word in words})
