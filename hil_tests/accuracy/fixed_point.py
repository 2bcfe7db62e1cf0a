"""Scores a model as the board decides: through the integer reference, window by window."""

from collections.abc import Sequence

from codegen import scoring
from codegen.lowering import lower
from codegen.program import Program
from host.models.model import Model
from host.recordings import Recording, align
from host.training.judge.metrics import Scores, score


def board_scores(model: Model, recordings: Sequence[Recording]) -> Scores:
    return table_scores(lower(model), recordings)


def table_scores(program: Program, recordings: Sequence[Recording]) -> Scores:
    """Of the windows wholly inside one gesture, with no voting and no rejection."""
    classes = tuple(program.meta["classes"])
    recordings = align(recordings, classes)
    truth = scoring.true_classes(program.front_end, recordings)
    return score(truth[truth >= 0], scoring.fixed_classes(program, recordings)[truth >= 0], classes)
