"""The board's memory for many windows at once, and the arithmetic that steps share."""

import numpy as np
from numpy.typing import NDArray

from codegen.program.table import Program
from firmware.model import layout

Words = NDArray[np.int64]


def fits(values: Words) -> Words:
    """Wrap this round each intermediate value that a board holds in a register."""
    if np.count_nonzero(values.astype(np.int32) != values):
        raise OverflowError("a value on the board would not fit 32 bits")
    return values


def bit_length(values: Words) -> Words:
    return np.frexp(values)[1].astype(np.int64)


def between(curve: Words, position: Words, bits: int) -> Words:
    """Read a rising or falling curve between its knots, which lie `1 << bits` apart."""
    knot, part = position >> bits, position & ((1 << bits) - 1)
    rise = curve[knot + 1] - curve[knot]
    return curve[knot] + np.sign(rise) * ((np.abs(rise) * part) >> bits)


class Memory:
    """Row i of `work` is work memory at window i.

    Every row starts as the board's memory before the first of them, so a step that keeps state
    reads it from row 0 and goes through the rows in order.
    """

    def __init__(self, program: Program, work: Words) -> None:
        self.program = program
        self.work = work
        self.written: list[tuple[int, int]] = []  # address and count, for naming a mismatch
        self._base = program[layout.TABLE_WORDS]

    def constants(self, address: int, count: int) -> Words:
        """(count,) words of the table."""
        return self.program.read(address, count)

    def read(self, address: int, count: int) -> Words:
        """(windows, count) words of work memory."""
        return self.work[:, address - self._base : address - self._base + count].copy()

    def gather(self, addresses: Words) -> Words:
        return self.work[:, addresses - self._base]

    def products(self, addresses: Words) -> Words:
        """Sums of products, each of which is two words: high * 2**16 + low."""
        return (self.gather(addresses) << 16) + self.gather(addresses + 1)

    def write(self, address: int, values: Words) -> None:
        """`values` is (windows, count), or (windows,) for one word."""
        values = fits(np.asarray(values)).reshape(len(self.work), -1)
        self.work[:, address - self._base : address - self._base + values.shape[1]] = values
        self.written.append((address, values.shape[1]))

    def store(self, address: int, values: Words) -> None:
        """Change the table itself, as it stands after the last window."""
        self.program.words[address : address + values.size] = fits(values).ravel()
        self.written.append((address, values.size))

    def last(self, address: int, count: int) -> Words:
        """Words of the table or of work memory, after the last window."""
        if address < self._base:
            return self.constants(address, count)
        return self.work[-1, address - self._base : address - self._base + count].copy()
