"""Held gestures as they would be if made more gently or more firmly.

The muscles' part of the signal is scaled, and the noise of a resting arm stays as it is.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from msgspec import structs

from host.models.layer import Floats
from host.models.states import HOLD
from host.recordings.recording import stretches
from host.signal import FrontEnd, Windows, extract
from host.signal.filters import Cascade
from host.training.design.phases import Phases
from host.training.design.streams import Stream

GAINS = (0.3, 0.6, 1.6)
_MOST_SECONDS = 3.0  # of one stretch
_MOST_STRETCHES = 12  # of one class
_RINGING_SECONDS = 0.3


class Scaled(NamedTuple):
    """One held stretch at one gain."""

    stream: int  # its place among the streams
    window: int  # one of those that it was made from
    label: int
    gain: float
    windows: Windows
    stands_for: float  # how many of the stretch's own windows each of these stands for


def scaled_holds(
    front_end: FrontEnd,
    streams: Sequence[Stream],
    phases: Sequence[Phases],
    still: set[int],
    rest: int,
) -> Iterator[Scaled]:
    """`phases` label only what may be trained on."""
    holds, seen = [], Counter[int]()
    for place, (labels, phase) in enumerate(phases):
        for first, last in stretches(labels, phase):
            label = int(labels[first])
            if label >= 0 and phase[first] == HOLD and seen[label] < _MOST_STRETCHES:
                seen[label] += 1
                holds.append((place, first, last, label))
    noises = []
    for place, first, last, _ in (hold for hold in holds if hold[3] == rest):
        sixth = (last - first) // 6  # the ends of a rest hold what came before and after it
        noises.append(_filtered(front_end, streams[place], first + 2 * sixth, last - sixth))
    if not noises:
        return
    noise, channels = np.concatenate(noises), len(front_end.channels)
    envelope = streams[0].recording.signal == "envelope"
    level = 0 if envelope else noise.mean(axis=0)
    plain = structs.replace(
        front_end,
        channels=tuple(range(channels)),
        recorded_channels=channels,
        scale=1.0,
        offset=0.0,
        sections=(),
    )
    used = 0
    for place, first, last, label in (hold for hold in holds if hold[3] not in still):
        signal = _filtered(front_end, streams[place], first, last)
        resting = noise.take(np.arange(used, used + len(signal)), axis=0, mode="wrap")
        used += len(signal)
        for gain in GAINS:
            # Envelopes add up, and so do the powers of raw signals.
            missing = max(0, 1 - gain) if envelope else max(0, 1 - gain**2) ** 0.5
            mixed = level + gain * (signal - level) + missing * (resting - level)
            windows = extract(plain, mixed)
            yield Scaled(place, first, label, gain, windows, (last - first) / len(windows.ends))


def _filtered(front_end: FrontEnd, stream: Stream, first: int, last: int) -> Floats:
    """(samples, channels) in counts, under the middle of the windows `first` to `last`."""
    spare = max(0, last - first - max(1, round(_MOST_SECONDS * front_end.rate / front_end.step)))
    ends = stream.windows.ends[first + spare // 2 : last - spare // 2]
    start = ends[0] - front_end.window
    lead = min(start, round(_RINGING_SECONDS * front_end.rate))
    counts = front_end.to_counts(stream.recording.emg[start - lead : ends[-1]]).T.astype(float)
    return Cascade(front_end.sections, front_end.rate, counts[:, 0])(counts).T[lead:]
