"""Collects garbage when it delays nothing, and no more often than it must."""

import gc

_LEAST_GARBAGE = 1024
_MEASURE_EVERY = 32  # collections; counting the free memory is slow too


class Collector:
    """A collection takes as long as a decision, however little it frees."""

    def __init__(self) -> None:
        self._free = self._decisions = self._period = self._collections = 0

    def after_decision(self) -> None:
        self._decisions += 1
        if self._free:
            garbage = max(self._free - gc.mem_free(), _LEAST_GARBAGE)  # type: ignore[attr-defined]
            self._period, self._free = 7 * self._free // (8 * garbage), 0  # some is left to spare
        if self._decisions >= self._period:
            gc.collect()
            if self._collections % _MEASURE_EVERY == 0:
                self._free = gc.mem_free()  # type: ignore[attr-defined]
            self._decisions, self._collections = 0, self._collections + 1
