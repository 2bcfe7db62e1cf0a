"""One GRU and an ensemble of five, against a random forest and a CNN.

The paper's table gives the forest 66.59% and the CNN 75.32%. Its abstract's margins, 8.8 and 17.5
points, have them the other way round.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from msgspec import structs

from host.settings.data import DataSettings
from myoforge.studies.arms import Arm, cross
from myoforge.studies.papers.paper import DataSet, Finding, Paper, percentages, preset
from myoforge.studies.results import Line, Study
from myoforge.studies.rivals import RIVALS
from myoforge.studies.subjects import Subject, load_subjects

WINDOWS, SHORT_WINDOWS = (200, 300, 400, 500), (200, 500)


def design(paths: Sequence[Path], full: bool) -> tuple[list[Subject], list[Arm]]:
    """The rivals get every window that the ensemble gets."""
    settings, arms = preset("son"), []
    for window in WINDOWS if full else SHORT_WINDOWS:
        signal = structs.replace(settings.signal, window=window, frames=window // 10)
        gru, ensemble = (
            replace(arm, features_label=f"{window} ms")
            for arm in cross("ninapro", ("gru", "gru-ensemble"), (), settings.model, signal)
        )
        arms += [replace(gru, model_label=name, rival=name) for name in RIVALS]
        arms += [gru, ensemble] if window == WINDOWS[0] else [ensemble]
    return load_subjects(DataSettings(train=tuple(map(str, paths)))), arms


def findings(study: Study) -> Iterator[Finding]:
    def against(claim: str, theirs: str, window: int, ours: str, *rivals: str) -> Finding:
        line, *others = (
            study.line(model_label=label, features_label=f"{window} ms")
            for label in (ours, *rivals)
        )
        here = f"{percentages([line])}; " + "; ".join(_lead(line, other) for other in others)
        return Finding(claim, theirs, here, all(line.accuracy > o.accuracy for o in others))

    shortest, longest = WINDOWS[0], WINDOWS[-1]
    rivals = "forest 75.3%, cnn 66.6%"
    yield against(
        "One GRU beats the forest and the CNN.", f"gru 77.5%; {rivals}", shortest, "gru", *RIVALS
    )
    yield against(
        "So does the ensemble.", f"gru-ensemble 80.8%; {rivals}", shortest, "gru-ensemble", *RIVALS
    )
    yield against(
        f"It still does when all have windows of {longest} ms.",
        "gru-ensemble 84.1%; the others were not given them",
        longest,
        "gru-ensemble",
        *RIVALS,
    )
    yield against(
        "The ensemble beats one GRU.",
        "gru-ensemble 80.8%; gru 77.5%",
        shortest,
        "gru-ensemble",
        "gru",
    )
    by_window = study.where(model_label="gru-ensemble")
    accuracies = [line.accuracy for line in by_window]
    yield Finding(
        "A longer window is more accurate.",
        "200 ms 80.8%, 300 ms 82.0%, 400 ms 82.9%, 500 ms 84.1%",
        percentages(by_window, lambda line: line.arm.features_label),
        accuracies == sorted(set(accuracies)),
    )


def _lead(line: Line, other: Line) -> str:
    behind = [a > b for a, b in zip(line.accuracies, other.accuracies, strict=True)]
    return f"{percentages([other])}, behind on {sum(behind)} of {len(behind)} people"


PAPER = Paper(
    "Son and Kwak: hand motion classification from surface EMG with recurrent neural networks",
    "Ninapro DB1: 27 people, 52 movements",
    DataSet("ninapro-db1", "Ninapro DB1 (Atzori et al., 2014): 10 envelope channels, 100 Hz"),
    design,
    findings,
    "Windows of 200 and 500 ms only.",
)
