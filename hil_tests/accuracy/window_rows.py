"""Measures one row of the accuracy table."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from hil_tests.accuracy.cases import Case
from hil_tests.accuracy.peer import libemg_accuracies
from hil_tests.accuracy.window_experiments import Experiment
from host.errors import MyoforgeWarning
from host.models.model import Model
from host.settings import override
from host.settings.model import ModelSettings
from host.training import collect_examples, design_front_end, fit_model, train


@dataclass(frozen=True)
class Row:
    """Accuracies person by person. Both are empty when the data set is not there."""

    experiment: Experiment
    ours: dict[str, list[float]]  # by model name
    libemg: dict[str, list[float]]  # by feature group

    @property
    def met(self) -> bool | None:
        """Whether one of our models reaches the target."""
        if self.experiment.target is None or not self.ours:
            return None
        return max(map(fmean, self.ours.values())) >= self.experiment.target


def measure(
    experiments: Sequence[Experiment], data: Path, names: Sequence[str], libemg: Path | None = None
) -> Iterator[Row]:
    """A row for each, with the models called `names`. `libemg` is its environment's python."""
    trained: dict[object, list[Model]] = {}  # rows that differ only in scoring share their models
    for experiment in experiments:
        folder, ours, theirs = data / experiment.folder, {}, {}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MyoforgeWarning)  # the faults of published recordings
            cases = list(experiment.cases(folder)) if folder.is_dir() else []
            for name in names if cases else ():
                key = experiment.cases, experiment.signal, experiment.ring, name
                if key not in trained:
                    trained[key] = [_trained(experiment, case, name) for case in cases]
                pairs = zip(trained[key], cases, strict=True)
                ours[name] = [experiment.measure(model, case.test) for model, case in pairs]
            if ours and libemg and experiment.libemg:
                theirs = libemg_accuracies(
                    libemg, cases, trained[key][0].front_end, experiment.libemg
                )
        yield Row(experiment, ours, theirs)


def _trained(experiment: Experiment, case: Case, name: str) -> Model:
    """The test recordings are not passed on, so nothing can be chosen by them."""
    settings, start = override(ModelSettings(), name=name, ring=experiment.ring), None
    if case.others:
        front_end = design_front_end(case.others, experiment.signal, name)
        start = fit_model(collect_examples(front_end, case.others), settings)
    return train(case.training, experiment.signal, settings, start=start).model
