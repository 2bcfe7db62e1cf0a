"""The table's constants, and work memory as floats at the same addresses."""

from ulab import numpy as np
from ulab import utils

from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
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

    def gatherer(
        self, addresses: "list[int]", out: "Any" = None, plus: "Any" = 0.0
    ) -> "Callable[[], Any]":
        """A function that fills and returns `out`: the values at `addresses`, and `plus`."""
        start = np.zeros(len(addresses)) + plus
        filled = start.copy() if out is None else out
        parts = lined_up(filled, self.work, [address - self._base for address in addresses])

        def gather() -> "Any":
            put(filled, start)
            for part, values in parts:
                part += values
            return filled

        return gather


def lined_up(out: "Any", values: "Any", places: "list[int]") -> "list[tuple[Any, Any]]":
    """Few pairs of views, which together set each `out[i]` beside `values[places[i]]`."""
    pairs, first = [], 0
    while first < len(places):
        end = first + 1
        stride = max(places[end] - places[first], 0) if end < len(places) else 0
        while end < len(places) and places[end] - places[end - 1] == stride:
            end += 1
        pairs.append((out[first:end], values[places[first] : places[end - 1] + 1 : stride or 1]))
        first = end
    return pairs


def put(out: "Any", values: "Any") -> None:
    """`out[:] = values` for floats without gaps, and without the copy that ulab makes first."""
    memoryview(out)[:] = memoryview(values)


def confine(values: "Any", most: float) -> None:
    """Clip to ±`most` in place. Looking is cheap, and there is seldom anything to clip."""
    if np.max(values) > most or np.min(values) < -most:
        put(values, np.clip(values, -most, most))
