"""The CSV file of a replay: a row for each window."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from codegen.program import Program
from codegen.reference import Trace
from firmware.control import faults
from firmware.model import layout
from host.files import write_csv
from host.recordings import Recording

COLUMNS = ("file", "sample", "predicted", "decision", "confidence", "speed", "state")
READY = "ready"


def write_decisions(
    path: Path, program: Program, replays: Sequence[tuple[Recording, Trace]]
) -> None:
    write_csv(path, COLUMNS, (row for replay in replays for row in _rows(program, *replay)))


def _rows(program: Program, recording: Recording, trace: Trace) -> Iterator[tuple[object, ...]]:
    names = [*program.meta["classes"], ""]  # a decision of -1 is the empty one
    for row, state in zip(trace.results.tolist(), states(trace), strict=True):
        decision = row[layout.DECISION] if state == READY else -1
        moves = decision not in (-1, program.meta["rest"])
        yield (
            recording.name,
            row[layout.SAMPLE],
            names[row[layout.PREDICTED]],
            names[decision],
            f"{row[layout.CONFIDENCE] / layout.ONE:.4f}",
            f"{moves * row[layout.SPEED] / layout.ONE:.4f}",
            state,
        )


def states(trace: Trace) -> list[str]:
    """For each window, `ready` or why the hand does not follow."""
    held = trace.results[:, layout.HOLD]
    reported = np.zeros_like(held) if trace.board_state is None else trace.board_state
    return [
        _fault(word) if hold else READY
        for hold, word in zip(held.tolist(), reported.tolist(), strict=True)
    ]


def _fault(board_state: int) -> str:
    """With no name from the board, all that is known is that the signal has yet to settle."""
    return faults.named(board_state & 0xFFFF or faults.SETTLING)[0]
