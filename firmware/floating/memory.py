"""The table's constants, and work memory as floats at the same addresses."""

from ulab import numpy as np

from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Iterable
    from typing import Any

    Run = Callable[[], None]


class Memory:
    def __init__(self, words: "array[int]") -> None:
        self.words = words
        self._base = words[layout.TABLE_WORDS]
        self.work = np.zeros(words[layout.STATE] - self._base)

    def view(self, address: int, count: int) -> "Any":
        """Work memory itself: assign with `view[:] = ...`."""
        return self.work[address - self._base : address - self._base + count]

    def column(self, address: int, count: int, stride: int = 1) -> "list[int]":
        """Every `stride`th word of the table."""
        return [self.words[address + stride * index] for index in range(count)]

    def constants(self, address: int, count: int, stride: int = 1) -> "Any":
        return np.array(self.column(address, count, stride), dtype=np.float)

    def gatherer(self, addresses: "Iterable[int]") -> "Callable[[], Any]":
        """A function that reads the values at `addresses`."""
        work, places = self.work, [address - self._base for address in addresses]
        return lambda: np.array([work[place] for place in places])
