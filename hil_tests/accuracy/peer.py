"""LibEMG on the very windows that our models get. Its pinned packages need their own Python."""

import json
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hil_tests.accuracy.cases import Case
from host.errors import InputError
from host.recordings import Recording, align
from host.signal import FrontEnd
from host.training.examples import label_windows

_JOB = Path(__file__).with_name("libemg_job.py")


def libemg_accuracies(
    python: Path, cases: Sequence[Case], front_end: FrontEnd, groups: Sequence[str]
) -> dict[str, list[float]]:
    """Only the lengths of `front_end` are used: LibEMG gets the samples as they were recorded."""
    with tempfile.TemporaryDirectory(prefix="myoforge-") as folder:
        jobs = [Path(folder, f"{index}.npz") for index in range(len(cases))]
        for job, (training, test, _) in zip(jobs, cases, strict=True):
            sides = {"training": training, "test": align(test, training[0].classes)}
            arrays = {
                f"{side}_{name}": part
                for side, recordings in sides.items()
                for name, part in _joined(recordings, front_end).items()
            }
            np.savez(job, window=front_end.window, **arrays)
        command = [python, "-I", _JOB, ",".join(groups), *jobs]
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        reason = (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]
        raise InputError(
            f"LibEMG did not run in {python} ({reason}). "
            f"Install it there: {python} -m pip install libemg==2.0.3"
        )
    return json.loads(done.stdout.splitlines()[-1])


def _joined(recordings: Sequence[Recording], front_end: FrontEnd) -> dict[str, Any]:
    ends, labels, start = [], [], 0
    for recording in recordings:
        own = front_end.window_ends(recording.samples)
        label, _ = label_windows(recording, own, front_end.window)
        ends.append(start + own[label >= 0])
        labels.append(label[label >= 0])
        start += recording.samples
    emg = np.concatenate([recording.emg for recording in recordings])
    return {"emg": emg, "ends": np.concatenate(ends), "labels": np.concatenate(labels)}
