"""Block sums as the board stores them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from codegen.program import Program
from codegen.program.memory import Words, fits
from codegen.reference.filters import IntegerCascade, IntegerFilter
from firmware.model import layout
from host.signal.extraction import stream_block_sums


def block_words(
    program: Program, counts: NDArray[np.int16], cascade: IntegerCascade | None = None
) -> Iterator[Words]:
    """(blocks, slots) for consecutive pieces of `counts`, which is (samples, channels)."""
    cascade = cascade or IntegerCascade(IntegerFilter.of(program))
    plain = program[layout.SLOTS] - 2 * program[layout.PRODUCTS]
    for sums in stream_block_sums(program.front_end, program.needs, counts, cascade):
        exact = sums.astype(np.int64)  # below 2**53, so the floats were exact
        halves = np.stack([exact[:, plain:] >> 16, exact[:, plain:] & 0xFFFF], axis=2)
        yield fits(np.concatenate([exact[:, :plain], halves.reshape(len(exact), -1)], axis=1))
