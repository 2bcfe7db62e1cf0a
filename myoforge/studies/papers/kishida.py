"""Pooled training, training on other people, and relearning on the user."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from msgspec import structs

from myoforge.studies.arms import Arm, cross
from myoforge.studies.papers.biopatrec import BIOPATREC, SIX_STATES, subjects_doing
from myoforge.studies.papers.paper import Finding, Paper, percentages, preset
from myoforge.studies.protocols import RELEARNING_SHARES
from myoforge.studies.results import Line, Study
from myoforge.studies.subjects import Subject

NETWORKS = ("ffnn", "lstm")
SHORT_LSTM_STEPS = 400
# Each experiment's C and gamma. An SVM does not relearn, so III trains it on the user alone.
SVMS = {"pooled": (10, 10), "relearn": (1, 10), "repetitions": (100, 100)}
# The paper does not say how its features were scaled. Its gammas suit [0, 1], and ours span twice
# that. Beside its SVM runs one whose gamma comes from the data.
GAMMA_UNIT = 1 / 2**2


def design(paths: Sequence[Path], full: bool) -> tuple[list[Subject], list[Arm]]:
    settings = preset("kishida")
    signal = structs.replace(settings.signal, lowpass=0)  # At 2 kHz nothing lies above 1000 Hz.
    arms = []
    for protocol in ("pooled", "relearn"):  # Experiment II is the first stage of relearning.
        for arm in cross(protocol, NETWORKS, (), settings.model, signal):
            if not full and arm.model.name == "lstm":
                short = structs.replace(arm.model, steps=SHORT_LSTM_STEPS, learning_rate=None)
                arm = replace(arm, model=short, skipped_shares=(0.25, 0.5))
            arms.append(arm)
    for protocol, (c, gamma) in SVMS.items():
        (ours,) = cross(protocol, ["rbf-svm"], (), settings.model, signal)
        ours = replace(ours, skipped_shares=RELEARNING_SHARES)
        theirs = structs.replace(ours.model, c=c, gamma=gamma * GAMMA_UNIT, scaling="minmax")
        arms += [replace(ours, model=theirs), replace(ours, model_label="default-svm")]
    arms = [a if full or a.protocol == "pooled" else replace(a, most_folds=1) for a in arms]
    return subjects_doing(SIX_STATES, paths), arms


def findings(study: Study) -> Iterator[Finding]:
    pooled = study.where(protocol="pooled")
    yield Finding(
        "I: trained on everybody, accuracy, precision and recall all exceed 90%.",
        "ffnn 91.2/91.4/91.2, lstm 93.8/93.8/93.8, rbf-svm 90.7/90.8/90.6",
        _shown(pooled),
        all(min(_rates(line)) > 0.9 for line in _theirs(pooled)),
    )
    yield Finding(
        "I: the LSTM is the best of the three.",
        "ffnn 91.2%, lstm 93.8%, rbf-svm 90.7%",
        percentages(_theirs(pooled)),
        _best(pooled) == "lstm",
    )
    others = study.where("others only")
    yield Finding(
        "II: trained on other people alone, each still averages over 80%.",
        "ffnn 86.9/90.0/87.0, lstm 85.0/88.8/85.0, rbf-svm 85.3/88.4/85.4",
        _shown(others),
        all(line.accuracy > 0.8 for line in _theirs(others)),
    )
    alone = study.where("user only 100%") + study.where(protocol="repetitions")
    yield Finding(
        "III: trained on the user alone, the ffnn is the best of the three.",
        "ffnn 93.4/93.7/93.4, lstm 92.3/93.1/92.4, rbf-svm 89.3/90.2/89.2",
        _shown(alone),
        _best(alone) == "ffnn",
    )
    relearnt = study.where("relearnt 100%")
    yield Finding(
        "III: relearnt, each network beats the same trained on the user alone.",
        "ffnn 93.7/93.5/93.2, lstm 96.1/96.4/96.0",
        _shown(relearnt),
        all(new.accuracy > old.accuracy for new, old in zip(relearnt, alone, strict=False)),
    )
    pairs = list(zip(study.where("relearnt 10%"), study.where("user only 10%"), strict=True))
    yield Finding(
        "III: so it does with a tenth of the user's data.",
        "inferred, not measured",
        ", ".join(f"{percentages([new])} against {old.accuracy:.1%}" for new, old in pairs),
        all(new.accuracy > old.accuracy for new, old in pairs),
    )


def _theirs(lines: Sequence[Line]) -> list[Line]:
    return [line for line in lines if line.arm.model_label != "default-svm"]


def _best(lines: Sequence[Line]) -> str:
    return max(_theirs(lines), key=lambda line: line.accuracy).arm.model_label


def _rates(line: Line) -> list[float]:
    figures = line.to_dict()
    return [figures[name] for name in ("accuracy", "precision", "balanced_accuracy")]


def _shown(lines: Sequence[Line]) -> str:
    """Each model's accuracy/precision/recall."""
    return ", ".join(
        f"{line.arm.model_label} {'/'.join(f'{100 * rate:.1f}' for rate in _rates(line))}"
        for line in lines
    )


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
