"""A Python stream beside real time."""

import time
import timeit
import tracemalloc
from dataclasses import dataclass

import numpy as np

from codegen.export import tables
from codegen.reference import Stream
from host.recordings.simulator import demo_recording
from host.settings import Settings
from host.settings.hardware import SourceSettings
from host.training import train

CHANNELS, RATE = 16, 2000
_CHUNK = 20  # samples
_SECONDS = 10


@dataclass(frozen=True)
class StreamSpeed:
    core: float  # the share of one core, best of three
    growth_bytes: int  # over _SECONDS of signal, once it has run as long


def time_stream() -> StreamSpeed:
    """The default model on a synthetic arm, from its samples' own unit to the hand's command."""
    recording = demo_recording(channels=CHANNELS, rate=RATE, repetitions=2, seconds=2)
    model = train([recording]).model
    stream = Stream(next(tables(model, Settings(source=SourceSettings(kind="none")))))
    chunks = np.split(recording.emg[: _SECONDS * RATE], _SECONDS * RATE // _CHUNK)

    def play() -> None:
        for chunk in chunks:
            stream.feed(model.front_end.to_counts(chunk))

    core = min(timeit.repeat(play, timer=time.process_time, repeat=3, number=1)) / _SECONDS
    tracemalloc.start()
    try:
        play()
        before = tracemalloc.get_traced_memory()[0]
        play()
        return StreamSpeed(core, tracemalloc.get_traced_memory()[0] - before)
    finally:
        tracemalloc.stop()
