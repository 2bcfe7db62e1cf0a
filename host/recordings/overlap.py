"""Catch test data that is also training data, which would flatter any score."""

from collections.abc import Sequence

import numpy as np

from host.recordings.contents import listed
from host.recordings.recording import Array, Recording

_RUN = 32
_CHUNK = 1 << 16
_MIX = np.uint64(0x9E3779B97F4A7C15)


def overlap_warning(train: Sequence[Recording], test: Sequence[Recording]) -> str | None:
    """Say how much of the test data repeats the training data, wherever the copy was cut."""
    if not train or not test:
        return None
    known = np.concatenate([_landmarks(recording.emg) for recording in train])
    marks = [_landmarks(recording.emg) for recording in test]
    shared = np.isin(np.concatenate(marks), known)
    if not len(shared) or shared.mean() < 0.005:
        return None
    parts = np.split(shared, np.cumsum([len(each) for each in marks])[:-1])
    names = [recording.name for recording, part in zip(test, parts, strict=True) if part.any()]
    return (
        f"About {shared.mean():.0%} of the test data is identical to training data "
        f"({listed(names, 3)}), so the score is too high. Test on a separate recording."
    )


def _landmarks(emg: Array) -> Array:
    """Hashes of short runs of rows. Their own value picks which to keep, so copies agree."""
    kept = [np.empty(0, np.uint64)]
    for start in range(0, len(emg) - _RUN, _CHUNK):
        bits = (emg[start : start + _CHUNK + _RUN].astype(np.float32) + 0).view(np.uint32)
        rows = np.zeros(len(bits), np.uint64)
        for column in bits.T:
            rows = (rows ^ column) * _MIX
            rows ^= rows >> np.uint64(29)
        runs = np.zeros(len(rows) - _RUN, np.uint64)
        for lag in range(_RUN):
            runs = (runs + rows[lag : lag + len(runs)]) * _MIX
        # A flat or nearly flat stretch is the same in any recording.
        changes = np.cumsum(rows[2:] != rows[1:-1]) + np.cumsum(rows[2:] != rows[:-2])
        lively = changes[_RUN - 2 :] - changes[: len(runs)] > (_RUN if emg.shape[1] < 3 else 5)
        kept.append(runs[lively & (runs >> np.uint64(60) == 0)])
    return np.concatenate(kept)
