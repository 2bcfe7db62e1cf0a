"""The float twin of `firmware.model.engine`, with the same interface."""

import gc
from array import array

from ulab import numpy as np

from firmware.floating.front_end import FrontEnd
from firmware.floating.memory import Memory
from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.floating.memory import Run
    from firmware.model.table import Table

_BOOT_TOLERANCE = 0.1  # of the spread of the scores


class FloatEngine:
    backend = "ulab"

    def __init__(self, table: "Table") -> None:
        self.memory = words = table.memory
        self.result = words[layout.RESULT]
        self._meta = table.meta
        self._floats = Memory(words)
        self._front_end = FrontEnd(self._floats)
        self._ring = np.zeros((words[layout.RING_BLOCKS], words[layout.SLOTS]))
        self._fresh = np.zeros(words[layout.SLOTS])
        self._window = self._floats.view(words[layout.WINDOW_SUMS], words[layout.SLOTS])
        self._frame_steps = self._prepare(layout.FRAME_STEPS)
        self._decision_steps = self._prepare(layout.DECISION_STEPS)
        self.reset()

    def _prepare(self, field: int) -> "list[Run]":
        words, floats, runs = self.memory, self._floats, []
        for at in floats.column(words[field] + 1, words[words[field]]):
            module, name = self._meta["steps"][words[at]].split(".")
            step = getattr(__import__("firmware.floating." + module, None, None, (name,)), name)
            runs.append(step(floats, *floats.column(at + 1, words[at - 1])))
        return runs

    def reset(self) -> None:
        self._front_end.reset()
        self._floats.work[:] = 0
        self._ring[:] = 0
        self._position = self._seen = 0
        for field in range(layout.SCORES):
            self.memory[self.result + field] = -1 if field == layout.DECISION else 0

    def push(self, samples: "Any") -> bool:
        words = self.memory
        # ulab allocates. Collecting here, every time, keeps a collection out of the arithmetic.
        gc.collect()
        self._front_end.sum_block(samples, self._fresh)
        self._ring[self._position] = self._fresh
        self._position = (self._position + 1) % len(self._ring)
        self._window[:] = np.sum(self._ring, axis=0)
        sample = self.result + layout.SAMPLE
        words[sample] = (words[sample] + words[layout.BLOCK]) & layout.SAMPLE_MASK
        for run in self._frame_steps:
            run()
        self._seen += 1
        if self._seen < words[layout.WINDOW_BLOCKS]:
            return False
        self._seen -= words[layout.STEP_BLOCKS]
        for run in self._decision_steps:
            run()
        return True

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
        return error <= _BOOT_TOLERANCE * spread
