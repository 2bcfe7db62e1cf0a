"""The host's own speed: training beside LibEMG, and replay beside real time."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from codegen import bundle
from codegen.boards import hardware_config, load_profile
from codegen.lowering import lower
from hil_tests.benchmarks.workloads import Workload
from hil_tests.replay.board_run import over_link
from host.errors import CheckFailed, InputError
from host.settings import Settings
from host.settings.hardware import SourceSettings

PERSON = Path("3dc", "Participant1")
_JOB = Path(__file__).with_name("training_job.py")
_ALIKE = 0.03
_REPLAY_SECONDS = 120


@dataclass(frozen=True)
class TrainingRun:
    """Times are CPU seconds."""

    imports: float
    reading: float
    features: float
    training: float
    peak_bytes: int
    windows: int
    accuracy: float

    @property
    def seconds(self) -> float:
        return self.reading + self.features + self.training


@dataclass(frozen=True)
class ReplaySpeed:
    """How many times faster than life, by the clock and by the CPU time of both processes."""

    by_clock: float
    by_cpu: float


def time_training(python: Path | str, library: str, data: Path) -> TrainingRun:
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    command = [str(python), "-I", str(_JOB), library, str(data / PERSON)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | one_thread)
    if done.returncode:
        reason = (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]
        raise InputError(f"{library} did not run in {python} ({reason}). Install it there.")
    return TrainingRun(**json.loads(done.stdout.splitlines()[-1]))


def race_training(data: Path, libemg: Path | None) -> dict[str, TrainingRun]:
    runs = {"myoforge": time_training(sys.executable, "myoforge", data)}
    if libemg:
        theirs = runs["LibEMG"] = time_training(libemg, "libemg", data)
        ours = runs["myoforge"]
        if ours.windows != theirs.windows or ours.accuracy < theirs.accuracy - _ALIKE:
            raise CheckFailed(f"The two libraries did not do the same work: {runs}")
    return runs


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
