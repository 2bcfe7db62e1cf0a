"""Everything worth knowing about some recordings before training on them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from host.recordings import class_levels, levels, quality
from host.recordings.loading import match_channels, reading_notes, reading_warnings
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
    channels = range(len(first.channels))
    if problem := class_levels.giveaway_problem(recordings, channels):
        warnings.append(problem)
    elif class_levels.same_in_every_class(recordings, channels):
        warnings.append(class_levels.ONLY_NOISE)
    if test:
        warnings += levels.differences(
            levels.measure(recordings), match_channels(test, first.channels)
        )
    return Inspection(found, classes, seconds[UNLABELLED], reading_notes(recordings), warnings)
