"""The safety guard's verdicts, as `firmware.control.guard` reaches them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.signal.electrodes import Taps, hum_swing, is_still, stretches


def holds(meta: dict[str, Any], counts: NDArray[np.int16]) -> NDArray[np.bool_]:
    """For each window of one stream, whether the guard has the decision held."""
    window_ends = np.arange(meta["window"], len(counts) + 1, meta["step"])
    guard = (meta.get("hardware") or {}).get("guard")
    if not guard:
        return np.zeros(len(window_ends), bool)
    raised = np.concatenate([[-guard["recovery"]], alarms(meta, counts)])
    latest = raised[np.searchsorted(raised, window_ends, side="right") - 1]
    return window_ends - latest < guard["recovery"]


def alarms(meta: dict[str, Any], counts: NDArray[np.int16]) -> NDArray[np.int64]:
    """The sample counts at which a check finds a bad electrode."""
    guard, block, pieces = meta["hardware"]["guard"], meta["block"], meta["hardware"]["pieces"]
    taps = Taps(*guard["taps"])
    ends = np.arange(1, len(counts) // block * pieces + 1) * block // pieces
    ends = ends[guard["every"] - 1 :: guard["every"]]
    ends = ends[ends >= taps.span]
    low, high, still_low, still_high, hum = np.array(guard["limits"]).T
    bad = [np.zeros(0, bool)]
    for stretch in stretches(counts, ends, taps.span):
        railed = ((stretch <= low[:, None]) | (stretch >= high[:, None])).all(axis=-1)
        stuck = is_still(stretch) & ((stretch[..., 0] < still_low) | (stretch[..., 0] > still_high))
        bad.append((railed | stuck | (hum_swing(stretch, taps) >= hum)).any(axis=-1))
    return ends[np.concatenate(bad)]
