"""Labels from marks in time, as EDF, WFDB and XDF keep them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from host.recordings import limits
from host.recordings.contents import Contents, Labels, listed
from host.recordings.recording import UNLABELLED

_NOT_GESTURES = ("recording starts", "recording ends")


class Mark(NamedTuple):
    """In seconds from the first sample. An instant has no duration."""

    onset: float
    duration: float | None
    text: str


def label(contents: Contents, annotations: Sequence[Mark], rate: float) -> None:
    """Spans label what they cover. Where there are only instants, each lasts until the next."""
    marks = [mark for mark in annotations if mark.text.casefold() not in ("", *_NOT_GESTURES)]
    if not marks:
        return
    samples = len(contents.emg)
    spans = [(mark.onset, mark.onset + mark.duration, mark.text) for mark in marks if mark.duration]
    if not spans:
        ends = [*(mark.onset for mark in marks[1:]), samples / rate]
        spans = [(mark.onset, end, mark.text) for mark, end in zip(marks, ends, strict=True)]
        contents.notes.append("Labels: the annotations, each until the next, as none has a length.")
    else:
        contents.notes.append("Labels: the annotations.")
        if instants := [mark.text for mark in marks if not mark.duration]:
            contents.notes.append(f"Annotations with no length are left out: {listed(instants)}.")
    names = list(dict.fromkeys(text for _, _, text in spans))
    limits.check_classes(len(names))
    codes = np.full(samples, UNLABELLED, np.int32)
    # Longest first, so that a span over the whole session does not hide those inside it.
    for start, stop, text in sorted(spans, key=lambda span: span[0] - span[1]):
        codes[max(0, round(start * rate)) : max(0, round(stop * rate))] = names.index(text)
    contents.labels = Labels(codes, names)
