"""Scores a model that goes on learning on the board."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from codegen import bundle
from codegen.boards import load_profile
from codegen.boards.learning import learning_config
from codegen.lowering import lower
from codegen.steps.adaptation import switched_on
from hil_tests.accuracy.cases import Case
from hil_tests.accuracy.fixed_point import table_accuracy
from hil_tests.replay.rounds import first_repetitions, recalibrate, round_samples
from host.bridge import connect
from host.models.model import Model
from host.recordings import Recording, align, load
from host.settings.decision import AdaptSettings


def flexemg_refitted(folder: Path) -> Iterator[Case]:
    """The test recordings are what a round may use, then what is scored."""
    if (folder / "day1-train.npz").exists():
        later = [folder / "refitted-train.npz", folder / "refitted-test.npz"]
        yield Case(load(folder / "day1-train.npz", quiet=True), load(later, quiet=True))


def adapted_accuracy(model: Model, recordings: Sequence[Recording]) -> float:
    """Each recording starts from the trained model."""
    return table_accuracy(switched_on(lower(model)), recordings)


def recalibrated_accuracy(model: Model, recordings: Sequence[Recording]) -> float:
    """The firmware does a round on the first recording, on `unix`; the others are scored."""
    profile = load_profile("pico")
    no_hardware: dict[str, Any] = {"source": None, "outputs": []}
    config = learning_config(AdaptSettings(button=15), model, profile, "viper", no_hardware)
    program = lower(model, learning_config=config)
    gestures = first_repetitions(program, align(recordings[:1], model.classes)[0])
    with tempfile.TemporaryDirectory(prefix="myoforge-") as folder:
        bundle.write(bundle.build(program, profile, "viper"), Path(folder, "board"))
        with connect("unix", Path(folder, "board")) as bridge:
            _, learnt = recalibrate(bridge, program, round_samples(program, gestures))
    return table_accuracy(learnt, recordings[1:])
