"""The table's constants, and work memory as floats at the same addresses."""

from array import array

from ulab import numpy as np
from ulab import utils

from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    Run = Callable[[], None]


class Memory:
    def __init__(self, words: "array[int]") -> None:
        self.words = words
        self._base = words[layout.TABLE_WORDS]
        self.work = np.zeros(words[layout.STATE] - self._base)
        self.shared: dict[Any, Any] = {}  # constants that several steps use
        self.watched: list[Any] = []

    def view(self, address: int, count: int) -> "Any":
        """Work memory itself."""
        return self.work[address - self._base : address - self._base + count]

    def cells(self, address: int, count: int) -> "Any":
        """The same as a memoryview, which is far quicker for one number at a time."""
        return memoryview(self.view(address, count))

    def column(self, address: int, count: int, stride: int = 1) -> "list[int]":
        """Every `stride`th word of the table."""
        return [self.words[address + stride * index] for index in range(count)]

    def constants(self, address: int, count: int, stride: int = 1) -> "Any":
        words = memoryview(self.words)[address : address + stride * (count - 1) + 1]
        floats = utils.from_int32_buffer(words)
        return floats if stride == 1 else floats[::stride].copy()

    def scalar(self, value: float) -> "Any":
        """As the array that ulab would otherwise make of it at every use."""
        if value not in self.shared:
            self.shared[value] = np.array([value])
        return self.shared[value]

    def watch(self, address: int, count: int) -> None:
        """Have the calling step made anew if these words change, as what was learnt is restored."""
        self.watched.append(memoryview(self.words)[address : address + count])

    def gatherer(self, addresses: "Iterable[int]", out: "Any" = None) -> "Callable[[], Any]":
        """A function that reads the values at `addresses` into `out`, and returns that."""
        return picker(self.work, [address - self._base for address in addresses], out)


def picker(values: "Any", places: "list[int]", out: "Any" = None) -> "Callable[[], Any]":
    """The same, for places in any array."""
    listed = array("H" if len(values) < 1 << 16 else "I", places)
    filled = np.zeros(len(places)) if out is None else out
    return lambda: _take(values, listed, out=filled)


def _take_singly(values: "Any", places: "Any", out: "Any") -> "Any":
    out[:] = np.array([values[place] for place in places])
    return out


_take = getattr(np, "take", _take_singly)  # ulab has it from 6.6


def put(out: "Any", values: "Any") -> None:
    """`out[:] = values` for floats without gaps, and without the copy that ulab makes first."""
    memoryview(out)[:] = memoryview(values)


def confine(values: "Any", most: float) -> None:
    """Clip to ±`most` in place. Looking is cheap, and there is seldom anything to clip."""
    if np.max(values) > most or np.min(values) < -most:
        put(values, np.clip(values, -most, most))
