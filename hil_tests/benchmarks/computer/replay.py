"""Replay on MicroPython for unix, beside real time."""

import os
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from codegen import bundle
from codegen.boards import hardware_config, load_profile
from codegen.lowering import lower
from hil_tests.benchmarks.pipelines.workloads import Workload
from hil_tests.replay.board_run import over_link
from host.errors import CheckFailed
from host.settings import Settings
from host.settings.hardware import SourceSettings

_REPLAY_SECONDS = 120


@dataclass(frozen=True)
class ReplaySpeed:
    """How many times faster than life, by the clock and by the CPU time of both processes."""

    by_clock: float
    by_cpu: float


def time_replay(workload: Workload) -> ReplaySpeed:
    """From starting MicroPython to the last comparison with the reference."""
    profile, settings = load_profile("pico"), Settings(source=SourceSettings(kind="none"))
    program = lower(workload.model, None, hardware_config(settings, profile, workload.model))
    shape = round(_REPLAY_SECONDS * program.meta["rate"]), program.meta["channels"]
    counts = np.resize(workload.counts, shape)
    with tempfile.TemporaryDirectory(prefix="myoforge-") as folder:
        bundle.write(bundle.build(program, profile, "thumb"), Path(folder, "board"))
        clock, cpu = time.perf_counter(), sum(os.times()[:4])
        run = over_link("unix", Path(folder, "board"), program, [counts])
        clock, cpu = time.perf_counter() - clock, sum(os.times()[:4]) - cpu
    if run.first_mismatch:
        raise CheckFailed("The replay had mismatches, so its time means nothing.")
    return ReplaySpeed(_REPLAY_SECONDS / clock, _REPLAY_SECONDS / cpu)
