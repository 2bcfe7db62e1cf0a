"""The public data sets, each cut into what is trained on and what is scored, person by person."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from host.recordings import Recording, load
from host.settings.data import DataSettings

_MYO_RATE = 200


class Case(NamedTuple):
    training: list[Recording]
    test: list[Recording]
    others: Sequence[Recording] = ()  # other people's training data, to start from
    spare: Sequence[Recording] = ()  # training repetitions left unused, for a peer to choose on


def _load(*paths: Path, rate: float | None = None) -> list[Recording]:
    return load(list(paths), DataSettings(rate=rate), quiet=True)


def only(recordings: list[Recording], reps: Collection[int]) -> list[Recording]:
    """The same streams, with the labels of other repetitions removed."""
    return [replace(r, label=np.where(np.isin(r.rep, list(reps)), r.label, -1)) for r in recordings]


def _repetitions(recordings: list[Recording]) -> list[int]:
    return np.unique(np.concatenate([r.rep[r.label >= 0] for r in recordings])).tolist()


def three_dc(folder: Path) -> Iterator[Case]:
    for training in sorted(folder.glob("p*-train.npz")):
        yield Case(
            _load(training), _load(training.with_name(training.name.replace("train", "test")))
        )


def three_dc_first_repetition(folder: Path) -> Iterator[Case]:
    for case in three_dc(folder):
        first, *later = _repetitions(case.training)
        yield Case(only(case.training, [first]), case.test, spare=only(case.training, later))


def three_dc_with_others(folder: Path) -> Iterator[Case]:
    people = [_load(path) for path in sorted(folder.glob("p*-train.npz"))]
    for person, case in enumerate(three_dc_first_repetition(folder)):
        others = [stream for index, own in enumerate(people) if index != person for stream in own]
        yield case._replace(others=others)


def biopatrec(folder: Path) -> Iterator[Case]:
    for path in sorted(folder.glob("*.mat")):
        recordings = _load(path)
        *first, last = _repetitions(recordings)
        yield Case(only(recordings, first), only(recordings, [last]))


def ciil_turned(folder: Path) -> Iterator[Case]:
    for person in sorted(folder.glob("subject*")):
        trials = sorted(person.glob("trial_*"))
        yield Case(_load(person / "training", rate=_MYO_RATE), _load(*trials, rate=_MYO_RATE))


def ciil_not_turned(folder: Path) -> Iterator[Case]:
    for person in sorted(folder.glob("subject*")):
        recordings = _load(person / "training", rate=_MYO_RATE)
        reps = _repetitions(recordings)
        yield Case(only(recordings, reps[:3]), only(recordings, reps[3:]))


def unibo(folder: Path) -> Iterator[Case]:
    """Every later day is a stream of its own."""
    for first in sorted(folder.glob("*day1.npz")):
        later = sorted(folder.glob(first.name.replace("day1", "day[2-9]")))
        yield Case(_load(first), _load(*later))
