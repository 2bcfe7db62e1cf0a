"""One continuous stream of EMG with its labels."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from host.recordings.counting import Counting

Array = NDArray[Any]
Signal = Literal["raw", "envelope"]
UNLABELLED = -1


@dataclass(frozen=True, eq=False)
class Recording:
    """`emg` is samples × channels in the file's own type; `label` and `rep` are per sample.

    `label` indexes `classes`, or is -1. `source` is the board's sample source that made the
    recording, if one did. `notes` say how the file was read, and `warnings` what is doubtful.
    """

    emg: Array
    rate: float
    label: Array
    rep: Array
    classes: tuple[str, ...]
    channels: tuple[str, ...] = ()
    name: str = ""
    signal: Signal = "raw"
    synthetic: bool = False
    subject: str = ""
    session: str = ""
    source: str = ""
    format: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    counting: Counting | None = None  # how `source` made the counts

    def __post_init__(self) -> None:
        if self.emg.ndim != 2 or not len(self.emg) == len(self.label) == len(self.rep):
            raise ValueError("emg must be samples × channels, with a label and a rep per sample")
        if not self.channels:
            object.__setattr__(self, "channels", numbered_channels(self.emg.shape[1]))

    @property
    def samples(self) -> int:
        return len(self.emg)

    @property
    def seconds(self) -> float:
        return self.samples / self.rate

    @property
    def labelled(self) -> bool:
        return bool((self.label != UNLABELLED).any())

    def runs(self) -> list[tuple[int, int, int, int]]:
        """(start, stop, label, rep) of each stretch with one label and one repetition."""
        return [
            (start, stop, int(self.label[start]), int(self.rep[start]))
            for start, stop in stretches(self.label, self.rep)
        ]


def numbered_channels(count: int) -> tuple[str, ...]:
    return tuple(f"ch{number}" for number in range(1, count + 1))


def stretches(*series: Array) -> list[tuple[int, int]]:
    """(start, stop) of each stretch over which none of the series changes."""
    length = len(series[0])
    changed = np.logical_or.reduce([values[1:] != values[:-1] for values in series])
    edges = [0, *(np.flatnonzero(changed) + 1).tolist(), length]
    return list(pairwise(edges)) if length else []
