"""The per-sample loop in viper, as the integer engine runs it. Its window sums become floats."""

from ulab import utils

from firmware.model import layout
from firmware.model.engine import kernels_for, slide

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.floating.memory import Memory
    from firmware.model.table import Table


class IntegerSums:
    def __init__(self, memory: "Memory", table: "Table") -> None:
        words = self._words = memory.words
        self._kernels = kernels_for(table)
        first, slots = words[layout.WINDOW_SUMS], words[layout.SLOTS]
        self._sums = memoryview(words)[first : first + slots]
        self._window = window = memory.view(first, slots)
        products = slots - 2 * words[layout.PRODUCTS]
        self._halves = products < slots and (window[products::2], window[products + 1 :: 2])
        self._per_low = memory.scalar(1 / 65536)

    def reset(self) -> None:
        """All its state is in the words, which the engine clears."""

    def add(self, samples: "Any") -> bool:
        """Take a block. True when a decision is due."""
        words = self._words
        self._kernels.front_end(words, samples)
        if self._halves:
            self._kernels.products(words)
        due: bool = slide(words)
        utils.from_int32_buffer(self._sums, out=self._window)
        if self._halves:
            high, low = self._halves
            low *= self._per_low
            high += low
        return due
