"""How a recording's unit maps onto the board's signed 16-bit counts."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.signal.front_end import FULL_SCALE

CONVERTER_BITS = (8, 10, 12, 14, 16)
# Below this peak, whole numbers are scaled up, so that the filters' rounding stays small.
_LEAST_UNSCALED_PEAK = 4096
# Leaves room for a contraction twice as strong as any in training.
_SCALED_PEAK = 16384


def choose_scale(samples: NDArray[Any], envelope: bool) -> tuple[float, float]:
    """(scale, offset), where counts = (value - offset) * scale. The scale is a power of two."""
    low, high, middle = float(samples.min()), float(samples.max()), float(np.median(samples[::7]))
    whole = samples.dtype.kind in "iu" or bool((samples == np.rint(samples)).all())
    if whole and low >= 0 and not envelope:
        # An unsigned converter, with the signal resting at the middle of its range.
        for bits in CONVERTER_BITS:
            if high < 2**bits and abs(middle / 2**bits - 0.5) < 0.1:
                return 2.0 ** (16 - bits), 2.0 ** (bits - 1)
    if whole and _LEAST_UNSCALED_PEAK <= max(-low - 1, high) <= FULL_SCALE:
        return 1.0, 0.0
    centred = not envelope and abs(middle) > (high - low) / 4
    offset = middle if centred else 0.0
    return 2.0 ** math.floor(math.log2(_SCALED_PEAK / _peak(samples, offset))), offset


def _peak(samples: NDArray[Any], offset: float) -> float:
    """The largest size, except that a few wild samples are left to clip."""
    sizes = np.abs(samples - np.float64(offset))
    peak, usual = float(sizes.max()), float(np.quantile(sizes[::7], 0.999))
    return max(min(peak, 16 * usual) if usual else peak, 1e-30)
