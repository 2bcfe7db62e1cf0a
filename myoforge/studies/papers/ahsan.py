"""Levenberg-Marquardt against scaled conjugate gradient, on 10 to 30 units and 4 to 7 features."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from msgspec import structs

from host.signal.features import feature_names
from myoforge.studies.arms import Arm
from myoforge.studies.papers.biopatrec import BIOPATREC, FOUR_MOVEMENTS, subjects_doing
from myoforge.studies.papers.paper import Finding, Paper, preset
from myoforge.studies.results import Line, Study
from myoforge.studies.subjects import Subject

OPTIMISERS, WIDTHS = ("lm", "scg"), (10, 20, 30)
# The paper does not say which four, five and six: these are the first of its list.
COUNTS = {"four": 4, "five": 5, "six": 6, "seven": 7}
RUNS, SHORT_RUNS = 10, 3


def design(paths: Sequence[Path], full: bool) -> tuple[list[Subject], list[Arm]]:
    """The paper has one channel. Here it is chosen on each split's training windows."""
    settings = preset("ahsan")
    base = Arm("ahsan-split", "", "seven", settings.model, settings.signal, electrodes=1)
    arms = [
        replace(
            base,
            model_label=f"{optimiser}-{units}",
            model=structs.replace(settings.model, optimiser=optimiser, hidden=(units,)),
            runs=RUNS if full else SHORT_RUNS,
        )
        for optimiser, units in product(OPTIMISERS, WIDTHS)
    ]
    names = feature_names(settings.signal.features or ())
    for label, count in COUNTS.items():
        if count < len(names):
            signal = structs.replace(settings.signal, features=names[:count])
            arms.append(replace(arms[0], features_label=label, signal=signal))
    return subjects_doing(FOUR_MOVEMENTS, paths), arms


def findings(study: Study) -> Iterator[Finding]:
    seven = study.where(protocol="ahsan-split", features_label="seven")
    lines = {line.arm.model_label: line for line in seven}
    figures = {label: line.to_dict() for label, line in lines.items()}
    best = lines["lm-10"]
    yield Finding(
        "One channel is enough for four movements: 85% or more on the paper's split.",
        "86.8% on the test windows, 88.4% on all",
        _with_honest(study, [best]),
        best.accuracy >= 0.85,
    )
    pairs = [[figures[f"{name}-{units}"]["mse"] for name in OPTIMISERS] for units in WIDTHS]
    yield Finding(
        "Levenberg-Marquardt reaches a lower MSE than scaled conjugate gradient.",
        "lowest of all with LM, 0.065",
        ", ".join(f"{lm:.3f} against {scg:.3f}" for lm, scg in pairs) + " (10, 20, 30 units)",
        all(lm < scg for lm, scg in pairs),
    )
    widths = [f"lm-{units}" for units in WIDTHS]
    yield Finding(
        "Ten hidden units give the highest R.",
        "0.869, 0.853, 0.854 (10, 20, 30 units)",
        ", ".join(f"{figures[label]['r']:.3f}" for label in widths),
        max(widths, key=lambda label: figures[label]["r"]) == "lm-10",
    )
    yield Finding(
        "Ten hidden units classify the test windows best.",
        "86.8%, 84.4%, 77.8% (10, 20, 30 units)",
        _with_honest(study, [lines[label] for label in widths]),
        max(widths, key=lambda label: lines[label].accuracy) == "lm-10",
    )
    by_count = [
        study.line(protocol="ahsan-split", model_label="lm-10", features_label=label)
        for label in COUNTS
    ]
    errors = [line.to_dict()["mse"] for line in by_count]
    yield Finding(
        "Seven features give smaller errors than four, five or six.",
        "shown in histograms",
        f"MSE {', '.join(f'{error:.3f}' for error in errors)} (4 to 7 features); "
        + _with_honest(study, by_count),
        min(errors) == errors[-1],
    )


def _with_honest(study: Study, lines: Sequence[Line]) -> str:
    leaking = ", ".join(f"{line.accuracy:.1%}" for line in lines)
    honest = ", ".join(f"{study.honest(line):.1%}" for line in lines)
    return f"{leaking}; with whole repetitions left out {honest}"


PAPER = Paper(
    "Ahsan, Ibrahimy and Khalifa: The use of Artificial Neural Network in the Classification of "
    "EMG Signals",
    "204 examples of 4 hand movements on one channel",
    BIOPATREC,
    design,
    findings,
    f"Each network is trained {SHORT_RUNS} times on each person, not {RUNS}.",
)
