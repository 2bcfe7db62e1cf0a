"""Training, beside LibEMG."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from host.errors import CheckFailed, InputError

PERSON = Path("3dc", "Participant1")
_JOB = Path(__file__).with_name("training_job.py")
_ALIKE = 0.03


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
