"""Steps that prepare a classifier's inputs."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from codegen.reference.memory import Memory, fits


def scale(memory: Memory, entries: int, target: int, count: int) -> None:
    """Gather the features, and standardise and limit each."""
    source, drop, low, width, gain, bias = memory.constants(entries, 6 * count).reshape(-1, 6).T
    value = fits((memory.gather(source) >> drop) - low).clip(0, width)
    memory.write(target, fits(fits(value * gain) + bias) >> 15)


def history(memory: Memory, source: int, target: int, count: int, frames: int) -> None:
    """Keep the last `frames` vectors, oldest first."""
    past = memory.read(target, frames * count)[0].reshape(frames, count)
    line = np.concatenate([past[1:], memory.read(source, count)])
    memory.write(target, sliding_window_view(line, frames, axis=0).swapaxes(1, 2))
