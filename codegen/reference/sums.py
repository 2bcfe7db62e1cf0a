"""Block sums as the board stores them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from codegen.program import Program
from codegen.program.memory import Words, fits
from codegen.reference.filters import IntegerCascade, IntegerFilter
from firmware.model import layout
from host.arrays import as_counts
from host.signal.extraction import BlockSums


class BlockWords:
    """Takes one stream of (samples, channels) in chunks of any size."""

    def __init__(self, program: Program, cascade: IntegerCascade | None = None) -> None:
        cascade = cascade or IntegerCascade(IntegerFilter.of(program))
        self._sums = BlockSums(program.front_end, program.needs, cascade)
        self._plain = program[layout.SLOTS] - 2 * program[layout.PRODUCTS]

    def feed(self, counts: NDArray[np.int16]) -> Iterator[Words]:
        """(blocks, slots) for consecutive pieces."""
        for sums in self._sums.feed(counts):
            exact = sums.astype(np.int64)  # below 2**53, so the floats were exact
            plain, products = exact[:, : self._plain], exact[:, self._plain :]
            halves = np.stack([products >> 16, products & 0xFFFF], axis=2)
            yield fits(np.concatenate([plain, halves.reshape(len(exact), -1)], axis=1))


def block_words(
    program: Program, counts: NDArray[np.int16], cascade: IntegerCascade | None = None
) -> Iterator[Words]:
    """Of a whole stream."""
    return BlockWords(program, cascade).feed(as_counts(counts, program[layout.CHANNELS]))
