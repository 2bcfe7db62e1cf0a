"""One GRU against an ensemble of five, and the ensemble on longer windows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from msgspec import structs

from host.settings.data import DataSettings
from myoforge.studies.arms import Arm, cross
from myoforge.studies.papers.paper import DataSet, Finding, Paper, percentages, preset
from myoforge.studies.results import Study
from myoforge.studies.subjects import Subject, load_subjects

WINDOWS, SHORT_WINDOWS = (200, 300, 400, 500), (200, 500)
SHORT_SUBJECTS, SHORT_STEPS = 2, 300


def design(paths: Sequence[Path], full: bool) -> tuple[list[Subject], list[Arm]]:
    settings, arms = preset("son"), []
    model = settings.model if full else structs.replace(settings.model, steps=SHORT_STEPS)
    for window in WINDOWS if full else SHORT_WINDOWS:
        signal = structs.replace(settings.signal, window=window, frames=window // 10)
        models = ("lda", "gru", "gru-ensemble") if window == WINDOWS[0] else ("gru-ensemble",)
        for arm in cross("ninapro", models, (), model, signal):
            own = signal if arm.model.name != "lda" else structs.replace(signal, frames=None)
            arms.append(replace(arm, signal=own, features_label=f"{window} ms"))
    subjects = load_subjects(DataSettings(train=tuple(map(str, paths))))
    return subjects if full else subjects[:SHORT_SUBJECTS], arms


def findings(study: Study) -> Iterator[Finding]:
    lda, gru, ensemble = study.where(features_label=f"{WINDOWS[0]} ms")
    yield Finding(
        "A GRU beats a classical classifier.",
        "random forest 66.6%, gru 77.5%",
        percentages([lda, gru]),
        gru.accuracy > lda.accuracy,
    )
    yield Finding(
        "The ensemble beats one GRU.",
        "gru 77.5%, gru-ensemble 80.8%",
        percentages([gru, ensemble]),
        ensemble.accuracy > gru.accuracy,
    )
    by_window = study.where(model_label="gru-ensemble")
    accuracies = [line.accuracy for line in by_window]
    yield Finding(
        "A longer window is more accurate.",
        "200 ms 80.8%, 300 ms 82.0%, 400 ms 82.9%, 500 ms 84.1%",
        percentages(by_window, lambda line: line.arm.features_label),
        accuracies == sorted(set(accuracies)),
    )


PAPER = Paper(
    "Son and Kwak: hand motion classification from surface EMG with recurrent neural networks",
    "Ninapro DB1: 27 people, 52 movements",
    DataSet("ninapro-db1", "Ninapro DB1 (Atzori et al., 2014): 10 envelope channels, 100 Hz"),
    design,
    findings,
    f"{SHORT_SUBJECTS} subjects, {SHORT_STEPS} training steps, and windows of 200 and 500 ms only.",
)
