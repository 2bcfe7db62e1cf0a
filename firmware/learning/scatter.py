"""Multiplies by the inverse of the scatter within classes, as training measured it.

The table has it as `S (1 - U'U) S`: a scale for each input, then a few directions in Q14.
"""

import struct
from array import array
from math import sqrt

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.hints import ptr16, ptr32

    Vector = array[float]


class Precision:
    def __init__(self, memory: "array[int]", config: "dict[str, Any]") -> None:
        count, self._rank = config["inputs"], config["rank"]
        self._scale = array("f", map(sqrt, floats(memory, config["precision"], count)))
        first = config["precision"] + count
        self._directions: Any = memoryview(memory)[first:]
        if "scorers" not in config:  # version 1 has `U S`, in float
            self._directions = array("h")
            for index in range(self._rank):
                row = floats(memory, first + index * count, count)
                for i in range(count):
                    self._directions.append(round(row[i] / self._scale[i] * 16384))

    def times(self, x: "Vector") -> "Vector":
        scale, inputs = self._scale, range(len(x))
        scaled = [x[i] * scale[i] for i in inputs]
        # Whole numbers, as a board with no floating point takes seconds otherwise.
        unit = (sqrt(dot(scaled, scaled)) or 1) / 65000
        words = array("i", [round(value / unit) for value in scaled] * 2)
        for index in range(self._rank):
            _take_out(words, len(x), self._directions, index * len(x))
        return array("f", [words[i] * unit * scale[i] for i in inputs])


def floats(memory: "array[int]", address: int, count: int) -> "tuple[float, ...]":
    return struct.unpack_from("<%df" % count, memory, 4 * address)


def dot(a: "Any", b: "Any") -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


def blend(a: "Any", of_a: float, b: "Any", of_b: float) -> "Vector":
    return array("f", [a[i] * of_a + b[i] * of_b for i in range(len(a))])


@micropython.viper
def _take_out(words: object, count: int, directions: object, first: int) -> int:
    """Take from the first half of `words` the second half's part along one direction."""
    x = ptr32(words)
    u = ptr16(directions)
    along = 0
    for i in range(count):
        # Viper's loads do not extend the sign, and the values here have at most 18 bits.
        along += ((x[count + i] & 0x3FFFF ^ 0x20000) - 0x20000) * ((u[first + i] ^ 0x8000) - 0x8000)
    along = (along + 8192) >> 14
    for i in range(count):
        x[i] = x[i] - ((along * ((u[first + i] ^ 0x8000) - 0x8000) + 8192) >> 14)
    return 0
