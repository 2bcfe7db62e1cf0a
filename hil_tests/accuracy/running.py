"""Measures one row of the accuracy table."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from hil_tests.accuracy.cases import Case
from hil_tests.accuracy.peer import libemg_accuracies
from hil_tests.accuracy.works import Work
from host.errors import MyoforgeWarning
from host.models.model import Model
from host.settings import override
from host.settings.model import ModelSettings
from host.training import collect_examples, design_front_end, fit_model, train


@dataclass(frozen=True)
class Row:
    """Accuracies person by person. Both are empty when the data set is not there."""

    work: Work
    ours: dict[str, list[float]]  # by model name
    libemg: dict[str, list[float]]  # by feature group

    @property
    def met(self) -> bool | None:
        """Whether one of our models reaches the target."""
        if self.work.target is None or not self.ours:
            return None
        return max(map(fmean, self.ours.values())) >= self.work.target


def measure(work: Work, data: Path, models: Sequence[str], libemg: Path | None = None) -> Row:
    ours, theirs = defaultdict(list), defaultdict(list)
    folder = data / work.folder
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MyoforgeWarning)  # the faults of published recordings
        for case in work.cases(folder) if folder.is_dir() else ():
            for name in models:
                model = _trained(work, case, override(ModelSettings(), name=name, ring=work.ring))
                ours[name].append(work.measure(model, case.test))
            if libemg and work.libemg:
                found = libemg_accuracies(libemg, case, model.front_end, work.libemg)
                for group, accuracy in found.items():
                    theirs[group].append(accuracy)
    return Row(work, dict(ours), dict(theirs))


def _trained(work: Work, case: Case, settings: ModelSettings) -> Model:
    """The test recordings are not passed on, so nothing can be chosen by them."""
    start = None
    if case.others:
        front_end = design_front_end(case.others, work.signal, settings.name)
        start = fit_model(collect_examples(front_end, case.others), settings)
    return train(case.training, work.signal, settings, start=start).model
