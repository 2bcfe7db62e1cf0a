"""Scores a model as the board decides: through the integer reference, window by window."""

from collections.abc import Sequence

from codegen import scoring
from codegen.lowering import lower
from codegen.program import Program
from host.models.model import Model
from host.recordings import Recording, align


def board_accuracy(model: Model, recordings: Sequence[Recording]) -> float:
    return table_accuracy(lower(model), recordings)


def table_accuracy(program: Program, recordings: Sequence[Recording]) -> float:
    """Of the windows wholly inside one gesture, with no voting and no rejection."""
    recordings = align(recordings, tuple(program.meta["classes"]))
    truth = scoring.true_classes(program.front_end, recordings)
    return scoring.accuracy(scoring.fixed_classes(program, recordings), truth)
