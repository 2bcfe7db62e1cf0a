"""Fills in the header for the kernels, and tells later steps where each window sum is."""

import hashlib

import numpy as np

from codegen.lowering.filters import quantise
from codegen.program import Builder, WindowSums
from firmware.model import layout
from host.errors import InputError
from host.signal import FrontEnd
from host.signal.sums import KINDS, Needs

LONGEST_FRAME = 2**14  # samples: the sum of |D - D1| over more could wrap


def window_sums(builder: Builder, front_end: FrontEnd, needs: Needs) -> WindowSums:
    if front_end.frame > LONGEST_FRAME:
        raise InputError(
            f"A window of {front_end.frame} samples is more than the board's sums can hold "
            f"({LONGEST_FRAME}). Shorten --window, or resample to a lower rate."
        )
    channels = len(front_end.channels)
    slots = WindowSums(0, needs, channels, front_end.frame).slots
    return WindowSums(builder.work(slots), needs, channels, front_end.frame)


def describe(builder: Builder, front_end: FrontEnd, sums: WindowSums) -> None:
    """Call this last: the reference leaves out all work memory from STATE on."""
    needs, channels, block = sums.needs, sums.channels, front_end.block
    design = quantise(front_end.sections, front_end.rate)
    thresholds = [t or [0] * channels for t in (front_end.zc_thresholds, front_end.ssc_thresholds)]
    highest = max((max(product.a, product.b) for product in needs.products), default=-1)
    streams, max_lag = (highest // channels + 1) * channels, needs.history - 2
    ring_blocks = front_end.frame // block
    fields = {
        layout.CHANNELS: channels,
        layout.BLOCK: block,
        layout.SECTIONS: len(design.sections),
        layout.FILTER: builder.constants(design.words()),
        layout.KINDS: sum(1 << KINDS.index(kind) for kind in needs.kinds),
        layout.THRESHOLDS: builder.constants(np.array(thresholds).T),
        layout.PRODUCTS: len(needs.products),
        layout.PRODUCT_LIST: builder.constants(needs.products),
        layout.MAX_LAG: max_lag,
        layout.STREAMS: streams,
        layout.STATE: builder.work(channels * (2 * len(design.sections) + 2)),
        layout.CLOCK: builder.work(layout.CLOCK_WORDS),
        layout.SUMS: builder.work(sums.slots),
        layout.SLOTS: sums.slots,
        layout.SCRATCH: builder.work(block + 2 + streams * (block + max_lag)),
        layout.RING: builder.work(ring_blocks * sums.slots),
        layout.RING_BLOCKS: ring_blocks,
        layout.WINDOW_SUMS: sums.address,
        layout.WINDOW_BLOCKS: front_end.window // block,
        layout.STEP_BLOCKS: front_end.step // block,
    }
    for field, value in fields.items():
        builder.header[field] = value
    # Generated kernels fold these in, so they serve only tables with the same signature.
    folded = [channels, block, design.words(), needs.kinds, [list(p) for p in needs.products]]
    builder.meta["kernels"] = hashlib.sha256(repr(folded).encode()).hexdigest()[:16]
