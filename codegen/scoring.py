"""How often a table, a float model or a board is right.

Every array here has an entry for each window of the recordings, one recording after another.
"""

from collections.abc import Sequence

import numpy as np

from codegen import reference
from codegen.program import Program
from host.models.model import Model
from host.recordings import Recording
from host.signal import FrontEnd, extract
from host.training.examples import Integers, label_windows


def labelling_of(model: Model) -> str:
    """A model is scored on windows labelled as those that it was trained on."""
    return model.info.get("settings", {}).get("model", {}).get("labelling") or "inside"


def true_classes(
    front_end: FrontEnd,
    recordings: Sequence[Recording],
    labelling: str = "inside",
    repetitions: Sequence[int] = (),
) -> Integers:
    """-1 for a window that has no label, or, if `repetitions` are given, is in none of them."""
    parts = [
        label_windows(each, front_end.window_ends(each.samples), front_end.window, labelling)
        for each in recordings
    ]
    labels, groups = np.concatenate(parts, axis=1)
    return np.where(np.isin(groups, repetitions), labels, -1) if repetitions else labels


def fixed_classes(program: Program, recordings: Sequence[Recording]) -> Integers:
    """As the board predicts them, with no voting and no rejection."""
    streams = (program.front_end.to_counts(each.emg) for each in recordings)
    return np.concatenate([reference.run(program, counts).predicted for counts in streams])


def float_classes(model: Model, recordings: Sequence[Recording]) -> Integers:
    tables = (extract(model.front_end, each.emg).features for each in recordings)
    return np.concatenate([model.predict(features) for features in tables if len(features)])


def accuracy(classes: Integers, truth: Integers) -> float:
    """Over the labelled windows, of which there must be one."""
    return float(np.mean((classes == truth)[truth >= 0]))
