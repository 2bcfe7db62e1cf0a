"""Levenberg-Marquardt against scaled conjugate gradient, with 10, 20 and 30 hidden units."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from msgspec import structs

from myoforge.studies.arms import Arm
from myoforge.studies.papers.biopatrec import BIOPATREC, FOUR_MOVEMENTS, subjects_doing
from myoforge.studies.papers.paper import Finding, Paper, percentages, preset
from myoforge.studies.results import Study
from myoforge.studies.subjects import Subject

OPTIMISERS, WIDTHS = ("lm", "scg"), (10, 20, 30)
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
    return subjects_doing(FOUR_MOVEMENTS, paths), arms


def findings(study: Study) -> Iterator[Finding]:
    lines = {line.arm.model_label: line for line in study.where(protocol="ahsan-split")}
    figures = {label: line.to_dict() for label, line in lines.items()}
    best = lines["lm-10"]
    yield Finding(
        "One channel is enough for four movements: 85% or more on the paper's split.",
        "86.8% on the test windows, 88.4% on all",
        f"{best.accuracy:.1%}; {study.honest(best):.1%} with whole repetitions left out",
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
        "lm-10 86.8%, lm-20 84.4%, lm-30 77.8%",
        percentages(lines[label] for label in widths),
        max(widths, key=lambda label: lines[label].accuracy) == "lm-10",
    )


PAPER = Paper(
    "Ahsan, Ibrahimy and Khalifa: The use of Artificial Neural Network in the Classification of "
    "EMG Signals",
    "204 examples of 4 hand movements on one channel",
    BIOPATREC,
    design,
    findings,
    f"Each network is trained {SHORT_RUNS} times on each person, not {RUNS}.",
)
