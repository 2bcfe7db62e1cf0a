"""Pooled training, training on other people, and relearning on the user."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from msgspec import structs

from myoforge.studies.arms import Arm, cross
from myoforge.studies.papers.biopatrec import BIOPATREC, SIX_STATES, subjects_doing
from myoforge.studies.papers.paper import Finding, Paper, percentages, preset
from myoforge.studies.results import Study
from myoforge.studies.subjects import Subject

MODELS = ("ffnn", "lstm", "rbf-svm")
SHORT_LSTM_STEPS = 150


def design(paths: Sequence[Path], full: bool) -> tuple[list[Subject], list[Arm]]:
    settings = preset("kishida")
    signal = structs.replace(settings.signal, lowpass=0)  # At 2 kHz nothing lies above 1000 Hz.
    arms = []
    for protocol in ("pooled", "relearn"):  # Experiment II is the first stage of relearning.
        for arm in cross(protocol, MODELS, (), settings.model, signal):
            if not full and arm.model.name == "lstm":
                short = structs.replace(arm.model, steps=SHORT_LSTM_STEPS, learning_rate=None)
                arm = replace(arm, model=short, skipped_shares=(0.25, 0.5))
            arms.append(arm if full or protocol == "pooled" else replace(arm, most_folds=1))
    return subjects_doing(SIX_STATES, paths), arms


def findings(study: Study) -> Iterator[Finding]:
    pooled = study.where(protocol="pooled")
    yield Finding(
        "I: trained on everybody, all three classifiers exceed 90%.",
        "ffnn 91.2%, lstm 93.8%, rbf-svm 90.7%",
        percentages(pooled),
        all(line.accuracy > 0.9 for line in pooled),
    )
    yield Finding(
        "I: the LSTM is the best of them.",
        "by 2.6 points",
        percentages(pooled),
        max(pooled, key=lambda line: line.accuracy).arm.model_label == "lstm",
    )
    others = study.where("others only")
    yield Finding(
        "II: trained on other people alone, each still averages over 80%.",
        "ffnn 86.9%, lstm 85.0%, rbf-svm 85.3%",
        percentages(others),
        all(line.accuracy > 0.8 for line in others),
    )
    for model, theirs in (("ffnn", "93.7% against 93.4%"), ("lstm", "96.1% against 92.3%")):
        claim = f"III: a relearnt {model} beats one trained on the user alone"
        yield Finding(f"{claim}.", theirs, *_relearnt_ahead(study, model, "100%"))
        yield Finding(
            f"{claim}, given a tenth of the user's data.",
            "inferred, not measured",
            *_relearnt_ahead(study, model, "10%"),
        )


def _relearnt_ahead(study: Study, model: str, share: str) -> tuple[str, bool]:
    relearnt = study.line(f"relearnt {share}", model_label=model).accuracy
    alone = study.line(f"user only {share}", model_label=model).accuracy
    return f"{relearnt:.1%} against {alone:.1%}", relearnt > alone


PAPER = Paper(
    "Kishida, Hasegawa and Kamata: Construction of Classifier of Myoelectric Signals by using ANNs",
    "5 people, 4 placed channels, 6 kHz, 6 motions, 50 contractions of each",
    BIOPATREC,
    design,
    findings,
    f"The LSTM takes {SHORT_LSTM_STEPS} steps at its default learning rate, not 3000 epochs, and "
    "relearns from 10% and 100% of the user's data only. "
    "Experiments II and III are scored on the first repetition, not on each in turn.",
)
