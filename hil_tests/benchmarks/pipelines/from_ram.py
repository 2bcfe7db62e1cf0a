"""Whole pipelines, from samples in RAM to a decision, checked against the reference."""

from dataclasses import dataclass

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
    cycles: float  # for a decision and the blocks that lead to it, on average
    cpu: float
    latency_ms: float  # from the last block's arrival to the decision


def time_pipeline(
    board: TrialBoard, contender: str, program: Program, counts: NDArray[np.int16]
) -> Timing:
    """Every decision of `counts` is timed, and must be the reference's."""
    files: dict[str, bytes | str] = {"t.bin": program.to_bytes(), "t.raw": counts.tobytes()}
    trial = "float_pipeline('t')" if contender == "ulab" else "pipeline('kernels', 't')"
    kernels = "viper" if contender == "ulab" else contender
    files["kernels.py"] = contenders.kernels_source(kernels, program, board.arch)
    reply = board.run(files, f"from on_board import trials\ntrials.{trial}")[0]
    expected, blocks = reference.run(program, counts), program[layout.STEP_BLOCKS]
    due = np.arange(program[layout.WINDOW_BLOCKS] - 1, len(reply["pushes"]), blocks)
    results, pushes = np.array(reply["output"])[due], np.array(reply["pushes"])
    if contender == "ulab":
        require_close(contender, results[:, layout.SCORES :], expected.scores, _FLOAT_TOLERANCE)
    else:
        require_close(contender, results, expected.results)
    cycles = float(pushes[max(0, due[0] + 1 - blocks) : due[-1] + 1].sum() / len(due))
    per_second = program.meta["rate"] / program.meta["step"]
    latency_ms = 1000 * float(pushes[due].max()) / board.clock_hz
    return Timing(cycles, cycles * per_second / board.clock_hz, latency_ms)
