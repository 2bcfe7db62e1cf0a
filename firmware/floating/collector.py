"""Collects garbage when it delays nothing, and no more often than it must."""

import gc

_LEAST_GARBAGE = 1024


class Collector:
    """A collection takes as long as a decision, however little it frees."""

    def __init__(self) -> None:
        self._free = self._decisions = self._period = 0

    def after_decision(self) -> None:
        self._decisions += 1
        if self._decisions == 1:
            garbage = max(self._free - gc.mem_free(), _LEAST_GARBAGE)  # type: ignore[attr-defined]
            self._period = 3 * self._free // (4 * garbage)  # a quarter is for whatever else
        if self._decisions >= self._period:
            gc.collect()
            self._free, self._decisions = gc.mem_free(), 0  # type: ignore[attr-defined]
