"""Whole pipelines, from samples in RAM to a decision, checked against the reference."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from codegen import reference
from codegen.program import Program
from firmware.model import layout
from hil_tests.benchmarks import contenders
from hil_tests.benchmarks.trial_board import TrialBoard, require_close

_FLOAT_TOLERANCE = 0.05


@dataclass(frozen=True)
class Timing:
    cycles: float  # for one decision and the blocks that lead to it
    cpu: float
    latency_ms: float  # from the last block's arrival to the decision
    stages: dict[str, float] = field(default_factory=dict)


def time_pipeline(
    board: TrialBoard,
    contender: str,
    program: Program,
    window: NDArray[np.int16],
    profile: bool = False,
) -> Timing:
    """`contender` supplies the three kernels, or, if it is "ulab", the whole float engine."""
    files: dict[str, bytes | str] = {"t.bin": program.to_bytes(), "t.raw": window.tobytes()}
    expected = reference.run(program, window)
    if contender == "ulab":
        reply = board.run(files, "from on_board import trials\ntrials.float_pipeline('t')")[0]
        scores = reply["output"][layout.SCORES :]
        require_close(contender, scores, expected.scores[-1], _FLOAT_TOLERANCE)
    else:
        files["kernels.py"] = contenders.kernels_source(contender, program, board.arch)
        source = "from on_board import trials\ntrials.pipeline('kernels', 't')"
        reply = board.run(files, source)[0]
        require_close(contender, reply["output"], expected.results[-1])
    cycles = sum(reply["pushes"][-program[layout.STEP_BLOCKS] :])
    stages: Counter[str] = Counter()
    for name, taken in reply["stages"]:
        stages[name] += taken
    per_second = program.meta["rate"] / program.meta["step"]
    latency_ms = 1000 * reply["pushes"][-1] / board.clock_hz
    return Timing(cycles, cycles * per_second / board.clock_hz, latency_ms, dict(stages))
