"""Everything worth knowing about some recordings before training on them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from host.recordings import quality
from host.recordings.loading import reading_notes, reading_warnings
from host.recordings.overlap import overlap_warning
from host.recordings.recording import UNLABELLED, Recording


@dataclass(frozen=True)
class ClassShare:
    name: str
    seconds: float
    repetitions: int


@dataclass(frozen=True)
class Inspection:
    quality: quality.Quality
    classes: list[ClassShare]
    unlabelled_seconds: float
    notes: list[str]
    warnings: list[str]


def inspect(recordings: Sequence[Recording], test: Sequence[Recording] = ()) -> Inspection:
    first = recordings[0]
    seconds: dict[int, float] = defaultdict(float)
    repetitions: dict[int, set[tuple[str, str, int]]] = defaultdict(set)
    for recording in recordings:
        for start, stop, label, rep in recording.runs():
            seconds[label] += (stop - start) / recording.rate
            repetitions[label].add((recording.subject, recording.session, rep))
    classes = [
        ClassShare(name, seconds[label], len(repetitions[label]))
        for label, name in enumerate(first.classes)
    ]

    found = quality.assess(quality.excerpt(recordings), first.rate)
    warnings = reading_warnings([*recordings, *test]) + quality.problems(found, first.channels)
    if overlap := overlap_warning(recordings, test):
        warnings.append(overlap)
    return Inspection(found, classes, seconds[UNLABELLED], reading_notes(recordings), warnings)
