"""Scores a model that goes on learning on the board."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from codegen.lowering import lower
from codegen.program import Program
from codegen.steps.adaptation import switched_on
from hil_tests.accuracy.cases import Case
from hil_tests.accuracy.fixed_point import table_scores
from hil_tests.replay.rounds import first_repetitions, recalibrate, round_samples, with_rounds
from host.bridge import connect
from host.models.model import Model
from host.recordings import Recording, align, load
from host.settings import Settings
from host.training.judge.metrics import Scores


def flexemg_refitted(folder: Path) -> Iterator[Case]:
    """The test recordings are what a round may use, then what is scored."""
    if (folder / "day1-train.npz").exists():
        later = [folder / "refitted-train.npz", folder / "refitted-test.npz"]
        yield Case(load(folder / "day1-train.npz", quiet=True), load(later, quiet=True))


def adapted_scores(model: Model, recordings: Sequence[Recording]) -> Scores:
    """Each recording starts from the trained model."""
    return table_scores(switched_on(lower(model)), recordings)


def recalibrated_scores(model: Model, recordings: Sequence[Recording]) -> Scores:
    """The round takes the first recording, and the others are scored."""
    return table_scores(after_round(model, recordings[0], {})[1], recordings[1:])


def after_round(
    model: Model, recording: Recording, hardware: dict[str, Any]
) -> tuple[str, Program]:
    """How the firmware's round ended, on `unix`, and the table that it left."""
    with with_rounds(model, Settings(), hardware) as (program, bundle):
        gestures = first_repetitions(program, *align([recording], model.classes))
        with connect("unix", bundle) as bridge:
            return recalibrate(bridge, program, round_samples(program, gestures))
