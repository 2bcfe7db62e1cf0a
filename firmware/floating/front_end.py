"""Filters and sums in ulab alone, for builds without viper. A product is over 2**16."""

from ulab import numpy as np
from ulab import scipy

from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.floating.memory import Memory


def _second_order(kind: int, k1: int, s1: int, k2: int, s2: int) -> "list[float]":
    c2 = k2 / (1 << s1)
    both = c2 * k1 / (1 << s2)
    a1 = both + c2 - 2
    if kind == layout.HIGHPASS:
        return [1, -2, 1, 1, a1, 1 - c2]
    if kind == layout.NOTCH:
        return [1 - c2 / 2, a1, 1 - c2 / 2, 1, a1, 1 - c2]
    return [both / 4, both / 2, both / 4, 1, a1, 1 - c2]


class FrontEnd:
    def __init__(self, memory: "Memory") -> None:
        words = self._words = memory.words
        self._channels, self._block = words[layout.CHANNELS], words[layout.BLOCK]
        guard, gain, shift = memory.column(words[layout.FILTER], 3)
        sections = [
            memory.column(words[layout.FILTER] + 3 + 5 * index, 5)
            for index in range(words[layout.SECTIONS])
        ]
        self._sections = [_second_order(*section) for section in sections]
        self._keeps_level = all(section[0] != layout.HIGHPASS for section in sections)
        self._gain = gain / (1 << (shift - guard))
        self._thresholds = [
            memory.constants(words[layout.THRESHOLDS] + which, self._channels, 2).reshape(
                (self._channels, 1)
            )
            for which in (0, 1)
        ]
        self._products = [
            memory.column(words[layout.PRODUCT_LIST] + 3 * index, 3)
            for index in range(words[layout.PRODUCTS])
        ]
        self._history = 2 + words[layout.MAX_LAG]
        self._line = np.zeros((self._channels, self._history + self._block))
        self._ring = np.zeros((words[layout.RING_BLOCKS], words[layout.SLOTS]))
        self._window = memory.view(words[layout.WINDOW_SUMS], words[layout.SLOTS])

    def reset(self) -> None:
        self._ring[:] = self._position = self._seen = 0
        self._first: Any = None
        self._states = [np.zeros((len(self._sections) or 1, 2)) for _ in range(self._channels)]

    def add(self, samples: "Any") -> bool:
        """Take a block. True when a decision is due."""
        words = self._words
        self._sum_block(samples, self._ring[self._position])
        self._position = (self._position + 1) % len(self._ring)
        self._window[:] = np.sum(self._ring, axis=0)
        sample = words[layout.RESULT] + layout.SAMPLE
        words[sample] = (words[sample] + self._block) & layout.SAMPLE_MASK
        self._seen += 1
        due = self._seen == words[layout.WINDOW_BLOCKS]
        self._seen -= words[layout.STEP_BLOCKS] if due else 0
        return due

    def _sum_block(self, samples: "Any", sums: "Any") -> None:
        self._filter(samples)
        line, now = self._line, self._history
        slopes = np.diff(line, axis=1)
        y, slope, slope_before = line[:, now:], slopes[:, now - 1 :], slopes[:, now - 2 : -1]
        steepness, bend = abs(slope), abs(slope - slope_before)
        slot, kinds = 0, self._words[layout.KINDS]
        for kind, term in (
            (layout.SUM_ABS, lambda: abs(y)),
            (layout.SUM_SLOPE, lambda: steepness),
            (layout.SUM_BEND, lambda: bend),
            (layout.SUM_TOTAL, lambda: y),
            (
                layout.SUM_ZC,
                lambda: _turns(y, line[:, now - 1 : -1], steepness, self._thresholds[0]),
            ),
            (layout.SUM_SSC, lambda: _turns(slope, slope_before, bend, self._thresholds[1])),
        ):
            if kinds & kind:
                sums[slot : slot + self._channels] = np.sum(term(), axis=1)
                slot += self._channels
        if self._products:
            streams = [row[1:] for row in line] + [row for row in slopes * 0.5]  # noqa: C416
            current = [stream[now - 1 :] for stream in streams]
            for a, b, lag in self._products:
                delayed = streams[b][now - 1 - lag : -lag] if lag else current[b]
                sums[slot] = np.dot(current[a], delayed) / 65536
                slot += 2

    def _filter(self, samples: "Any") -> None:
        count = self._channels * self._block
        raw = np.array(np.frombuffer(samples, dtype=np.int16, count=count), dtype=np.float)
        line, now, fresh = self._line, self._history, self._first is None
        if fresh:
            self._first = raw[: self._channels].copy()
        line[:, :now] = line[:, self._block :].copy()
        for channel in range(self._channels):
            y = raw[channel :: self._channels].copy()
            if self._sections:
                # Filtering the change since the first sample is starting settled.
                first = self._first[channel]
                y, self._states[channel] = scipy.signal.sosfilt(
                    self._sections, y - first, zi=self._states[channel]
                )
                # Whole counts, so that signs turn where the integer kernels see them turn.
                y = np.floor(y * self._gain + (first if self._keeps_level else 0) + 0.5)
            line[channel, now:] = np.clip(y, -32767, 32767)
            if fresh:
                line[channel, :now] = line[channel, now]


def _turns(value: "Any", before: "Any", size: "Any", threshold: "Any") -> "Any":
    turned = (value + 0.5) * (before + 0.5) < 0  # zero counts as positive
    return np.array(turned, dtype=np.float) * np.array(size >= threshold, dtype=np.float)
