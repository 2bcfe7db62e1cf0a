"""Scores a model as the board decides: through the integer reference, window by window."""

from collections.abc import Sequence

import numpy as np

from codegen import reference
from codegen.lowering import lower
from codegen.program import Program
from host.models.model import Model
from host.recordings import Recording, align
from host.training.examples import label_windows


def board_accuracy(model: Model, recordings: Sequence[Recording]) -> float:
    return table_accuracy(lower(model), recordings)


def table_accuracy(program: Program, recordings: Sequence[Recording]) -> float:
    """Of the windows wholly inside one gesture, with no voting and no rejection."""
    front_end, right = program.front_end, []
    for recording in align(recordings, tuple(program.meta["classes"])):
        trace = reference.run(program, front_end.to_counts(recording.emg))
        labels, _ = label_windows(recording, trace.sample, front_end.window)
        right.append((trace.predicted == labels)[labels >= 0])
    return float(np.concatenate(right).mean())
