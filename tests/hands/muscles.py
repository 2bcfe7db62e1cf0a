"""Synthetic arms whose every channel is noise at a level that the test sets."""

import numpy as np

from host.recordings import Recording

RATE = 500
TWO_SITES = {
    "rest": (80, 80, 80),
    "open": (1500, 100, 300),
    "close": (200, 100, 1000),
    "both": (1400, 100, 1100),
}


def signal(*stretches, seed=1, envelope=False):
    """Each stretch is (the channels' levels, seconds)."""
    levels = np.concatenate([[own] * round(seconds * RATE) for own, seconds in stretches])
    noise = np.random.default_rng(seed).normal(size=levels.shape)
    return (levels * (1 + noise / 20 if envelope else noise)).astype(np.int16)


def recorded(levels, repetitions=2, seconds=2, envelope=False):
    turns = list(levels.values()) * repetitions
    emg = signal(*[(own, seconds) for own in turns], seed=0, envelope=envelope)
    rep, label = np.divmod(np.arange(len(emg)) // (seconds * RATE), len(levels))
    kind = "envelope" if envelope else "raw"
    return Recording(emg, RATE, label, rep + 1, tuple(levels), signal=kind, synthetic=True)
