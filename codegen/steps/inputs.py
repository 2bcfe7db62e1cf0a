"""Steps that prepare a classifier's inputs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from codegen.program import Builder, Measure, Value
from codegen.program.memory import Memory, fits
from codegen.steps.registry import per, step
from host.models.layer import Floats
from host.models.model import Model

LIMIT = 16383
_HEADROOM = 2.5  # times the farthest training example; beyond that an input saturates


def standardise(builder: Builder, model: Model, measures: Sequence[Measure]) -> Value:
    """Brings features of every unit to one scale: the standardised values that the layers saw."""
    reach = _HEADROOM * max(1.0, np.abs(model.standardise(model.examples)).max())
    return scaled(builder, measures, model.mean, model.spread, reach)


def scaled(
    builder: Builder, measures: Sequence[Measure], means: Floats, spreads: Floats, reach: float
) -> Value:
    """(measure - mean) / spread, which saturates at ±reach."""
    unit = float(reach / LIMIT)
    sources = [(m.address + index, m) for m in measures for index in range(m.count)]
    entries = [
        [address, *_entry(measure, mean, spread * unit)]
        for (address, measure), mean, spread in zip(sources, means, spreads, strict=True)
    ]
    target = builder.work(len(entries))
    builder.step("inputs.scale", builder.constants(entries), target, len(entries))
    return Value(target, len(entries), unit, LIMIT)


def _entry(measure: Measure, mean: float, count_size: float) -> list[int]:
    """drop, low, width, gain, bias: one count of the output is `count_size` of the feature."""
    centre, per_count = (mean - measure.offset) / measure.scale, count_size / measure.scale
    drop = min(30, max(0, math.floor(math.log2(per_count))))
    # Shifting floors, so a shifted value stands for the middle of what it was.
    centre, per_count = (centre - (2**drop - 1) / 2) / 2**drop, per_count / 2**drop
    span, largest = (LIMIT - 2) * per_count, min(measure.limit >> drop, 2**31 - 2)
    low = max(math.ceil(centre - span), -min(largest + 1, 2**31 - 1 - largest))
    width = min(math.floor(centre + span), largest) - low
    if width <= 0:  # it never moved in training
        return [drop, 0, 0, 0, 0]
    return [
        drop,
        low,
        width,
        int(2**15 / per_count),
        round((low - centre) / per_count * 2**15) + 2**14,
    ]


def remember(builder: Builder, frame: Value, frames: int) -> Value:
    """The last `frames` vectors, oldest first, kept up to date on every block."""
    # Dense steps read in fours from wherever a frame starts.
    target = builder.work(frames * frame.count + 3)
    builder.step("inputs.history", frame.address, target, frame.count, frames)
    builder.end_frame_steps()
    return Value(target, frames * frame.count, frame.scale, frame.limit)


def whole_window(builder: Builder, half: Value, blocks: int) -> Value:
    """The mean of both halves, each `blocks` long. It must be kept up to date on every block."""
    target, past = builder.work(half.count), builder.work(1 + blocks * half.count)
    builder.step("inputs.halves", half.address, target, half.count, past, blocks)
    builder.end_frame_steps()
    return replace(half, address=target)


@step(per("count", thumb=28, viper=270, ulab=760))
def scale(memory: Memory, entries: int, target: int, count: int) -> None:
    """Gather the features, and standardise and limit each."""
    source, drop, low, width, gain, bias = memory.constants(entries, 6 * count).reshape(-1, 6).T
    value = fits((memory.gather(source) >> drop) - low).clip(0, width)
    memory.write(target, fits(fits(value * gain) + bias) >> 15)


@step(per("count", "frames", thumb=7, viper=70, ulab=50))
def history(memory: Memory, source: int, target: int, count: int, frames: int) -> None:
    """Keep the last `frames` vectors, oldest first."""
    past = memory.read(target, frames * count)[0].reshape(frames, count)
    line = np.concatenate([past[1:], memory.read(source, count)])
    memory.write(target, sliding_window_view(line, frames, axis=0).swapaxes(1, 2))


@step(per("count", thumb=14, viper=140, ulab=200))
def halves(memory: Memory, source: int, target: int, count: int, past: int, blocks: int) -> None:
    """The mean of a vector and what it was `blocks` before.

    `past` is the place of the oldest in a ring of vectors, then that ring.
    """
    newest, state = memory.read(source, count), memory.read(past, 1 + blocks * count)[0]
    place, ring = state[0], state[1:].reshape(blocks, count)
    line = np.concatenate([ring[place:], ring[:place], newest])
    memory.write(target, fits(line[: len(newest)] + newest) >> 1)
    rows = np.arange(1, len(newest) + 1)[:, None]
    places = (place + rows) % blocks
    rings = line[rows + (np.arange(blocks) - places) % blocks].reshape(len(newest), -1)
    memory.write(past, np.hstack([places, rings]))
