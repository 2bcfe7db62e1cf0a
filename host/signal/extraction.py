"""Runs a front end over a stream, a piece at a time, so that memory follows the windows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.signal.features import look_up, needs_of
from host.signal.filters import Cascade
from host.signal.front_end import FULL_SCALE, FrontEnd
from host.signal.sums import Needs, Sums, block_sums, sliding_sums

_PIECE_VALUES = 2**16  # small enough to stay in the processor's cache


@dataclass(frozen=True)
class Windows:
    ends: NDArray[np.int64]  # window i is samples [ends[i] - window, ends[i])
    features: NDArray[np.float64]  # (windows, features), or (windows, frames, features per frame)
    strength: NDArray[np.float64]  # mean |y| over all channels in the last frame, in counts
    newer_half: NDArray[np.float64] | None = None  # its features, where the front end has halves

    @property
    def recent(self) -> NDArray[np.float64]:
        """The features of the latest stretch that has its own."""
        return self.features if self.newer_half is None else self.newer_half


def stream_block_sums(
    front_end: FrontEnd,
    needs: Needs,
    counts: NDArray[np.int16],
    filter_piece: Callable[[NDArray[np.int16]], NDArray[Any]],
) -> Iterator[NDArray[np.float64]]:
    """Block sums of consecutive pieces. `filter_piece` maps (channels, samples) to the same."""
    channels, block = len(front_end.channels), front_end.block
    zc = np.array(front_end.zc_thresholds or [0] * channels)
    ssc = np.array(front_end.ssc_thresholds or [0] * channels)
    whole = counts[: len(counts) // block * block]
    rows = block * max(1, _PIECE_VALUES // (block * channels))
    past = None
    for start in range(0, len(whole), rows):
        filtered = filter_piece(np.ascontiguousarray(whole[start : start + rows].T))
        if past is None:
            past = np.repeat(filtered[:, :1], needs.history, axis=1)
        filtered = np.concatenate([past, filtered], axis=1)
        past = filtered[:, -needs.history :]
        yield block_sums(filtered, needs, block, zc, ssc)


def frame_sums(front_end: FrontEnd, emg: NDArray[Any], needs: Needs) -> Iterator[Sums]:
    """Sums of the frames that features are made from, in consecutive groups."""
    counts, channels = front_end.to_counts(emg), len(front_end.channels)
    blocks = np.empty((0, len(needs.kinds) * channels + len(needs.products)))
    if len(counts) < front_end.window:
        yield Sums(needs, channels, front_end.frame, blocks)
        return
    # The first sample is taken out and put back, so that a constant filters to exactly zero.
    first = counts[0].astype(np.float64)[:, None]
    level = 0 if any(section.kind == "highpass" for section in front_end.sections) else first
    cascade = Cascade(front_end.sections, front_end.rate, np.zeros(channels))

    def filter_piece(piece: NDArray[np.int16]) -> NDArray[np.float64]:
        return (cascade(piece - first) + level).clip(-FULL_SCALE, FULL_SCALE)

    count = front_end.frame // front_end.block
    every = 1 if front_end.frames > 1 else front_end.step // front_end.block
    skip = 0  # a step longer than the window leaves blocks out
    for fresh in stream_block_sums(front_end, needs, counts, filter_piece):
        blocks = np.concatenate([blocks, fresh])
        blocks, skip = blocks[skip:], max(0, skip - len(blocks))
        table = sliding_sums(blocks, count, every)
        skip += len(table) * every
        yield Sums(needs, channels, front_end.frame, table)


def extract(front_end: FrontEnd, emg: NDArray[Any]) -> Windows:
    """Features of every window of one continuous stream, (samples, recorded channels)."""
    chosen, channels = look_up(front_end.features), len(front_end.channels)
    tables, strengths = [], []
    for sums in frame_sums(front_end, emg, needs_of(front_end.features, channels)):
        tables.append(np.concatenate([feature.compute(sums) for feature in chosen], axis=1))
        strengths.append(sums.of("abs").mean(axis=1) / sums.length)
    features, strength = np.concatenate(tables), np.concatenate(strengths)
    ends = front_end.window_ends(len(emg))
    if front_end.halves:
        back = front_end.frame // front_end.step
        newer = features[back:]
        strength = (strength[back:] + strength[:-back]) / 2
        return Windows(ends, (newer + features[:-back]) / 2, strength, newer)
    if front_end.frames > 1:
        last = ends // front_end.frame - 1
        features = features[last[:, None] + np.arange(1 - front_end.frames, 1)]
        strength = strength[last]
    return Windows(ends, features, strength)
