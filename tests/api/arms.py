"""A short synthetic recording as the arrays that a researcher holds."""

from functools import cache

import numpy as np

import myoforge
from host.recordings.simulator import demo_recording

RATE = 500


@cache
def arrays(take=0, channels=3):
    """(samples, channels) in volts, and a name or None for each sample."""
    recording = demo_recording(channels=channels, rate=RATE, repetitions=3, seconds=1.5, take=take)
    return recording.emg / 1e7, np.array([*recording.classes, None])[recording.label]


@cache
def hand():
    return myoforge.fit(*arrays(), rate=RATE)


def same(a, b):
    return all(np.array_equal(a[name], b[name]) for name in dict(a))
