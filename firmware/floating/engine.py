"""The float twin of `firmware.model.engine`, with the same interface."""

import gc
from array import array

from ulab import numpy as np

from firmware.floating.collector import Collector
from firmware.floating.memory import Memory
from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.floating.memory import Run
    from firmware.model.table import Table

_BOOT_TOLERANCE = 0.1  # of the spread of the scores


class FloatEngine:
    """Call `tidy` once a result has been acted on."""

    backend = "ulab"

    def __init__(self, table: "Table") -> None:
        self.memory = words = table.memory
        self.result = words[layout.RESULT]
        self._meta = table.meta
        self._floats = Memory(words)
        self._sums = _sums_for(self._floats, table)
        self._copied: list[Any] = []  # words that a step relies on, what they were, and its place
        self._frame_steps = self._steps(layout.FRAME_STEPS)
        self._decision_steps = self._steps(layout.DECISION_STEPS)
        self.tidy = Collector().after_decision
        self.reset()

    def _steps(self, field: int) -> "list[Run]":
        words, watched = self.memory, self._floats.watched
        runs: list[Run] = []
        for at in self._floats.column(words[field] + 1, words[words[field]]):
            runs.append(self._step(at))
            self._copied += [(view, array("i", view), runs, len(runs) - 1, at) for view in watched]
        return runs

    def _step(self, at: int) -> "Run":
        words, floats = self.memory, self._floats
        module, name = self._meta["steps"][words[at]].split(".")
        step = getattr(__import__("firmware.floating." + module, None, None, (name,)), name)
        floats.watched.clear()
        run: Run = step(floats, *floats.column(at + 1, words[at - 1]))
        return run

    def reset(self) -> None:
        words = self.memory
        work = np.frombuffer(words, dtype=np.uint16, offset=4 * words[layout.TABLE_WORDS])
        work[:] = self._floats.work[:] = 0
        words[self.result + layout.DECISION] = -1
        self._sums.reset()

    def push(self, samples: "Any") -> bool:
        due: bool = self._sums.add(samples)
        for run in self._frame_steps:
            run()
        if due:
            for view, known, runs, place, at in self._copied:
                if view != known:
                    runs[place] = self._step(at)
                    memoryview(known)[:] = view
            for run in self._decision_steps:
                run()
        return due

    def self_test(self) -> bool:
        """The integer engine's boot noise must give nearly the scores that the host worked out."""
        words, value = self.memory, 1
        samples = array("h", range(words[layout.CHANNELS] * words[layout.BLOCK]))
        self.reset()
        for block in range(words[layout.WINDOW_BLOCKS]):
            for i in range(len(samples)):
                value = (value * 25173 + 13849) & 0xFFFF
                samples[i] = (value - 0x8000) >> 4 * (block & 1)
            self.push(samples)
        known = np.array(self._meta["known_scores"], dtype=np.float)
        error = np.max(abs(self._floats.constants(self.result + layout.SCORES, len(known)) - known))
        self.reset()
        spread = np.max(known) - np.min(known) + 1 / self._meta["score_unit"]
        gc.collect()  # or what is loaded next lies scattered among the garbage
        return error <= _BOOT_TOLERANCE * spread


def _sums_for(memory: Memory, table: "Table") -> "Any":
    try:
        from firmware.floating.integer_sums import IntegerSums
    except SyntaxError:  # no viper
        from firmware.floating.front_end import FrontEnd

        return FrontEnd(memory)
    return IntegerSums(memory, table)
