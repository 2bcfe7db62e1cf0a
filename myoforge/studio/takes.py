"""The saved repetitions, in the files that `host record` writes and `host train` reads."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.errors import InputError, warn
from host.recordings import load
from host.recordings.prompting import Cue, saved_files
from myoforge.studio.feeds import Feed
from myoforge.studio.monitor import channel_troubles


class Library:
    def __init__(self, folder: Path, feed: Feed | None, envelope: bool) -> None:
        self.folder, self._feed, self._envelope = folder, feed, envelope
        self._troubles: dict[Cue, list[str]] = {}
        for found in saved_files(folder):
            self._find(*found)

    def __len__(self) -> int:
        return len(self._troubles)

    def cue_of(self, gesture: str, rep: int) -> Cue:
        for cue in self._troubles:
            if (cue.gesture, cue.rep) == (gesture, rep):
                return cue
        raise InputError(f"There is no repetition {rep} of {gesture!r} in {self.folder}.")

    def save(self, cue: Cue, counts: NDArray[np.int16], rate: float, source: str) -> None:
        feed = self._feed
        cue.save(
            self.folder,
            feed.from_counts(counts) if feed else counts,
            rate,
            channels=feed.channels if feed else (),
            signal="envelope" if self._envelope else "raw",
            synthetic=bool(feed and feed.synthetic),
            source=source,
        )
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
