"""Each channel's correlation with its own past."""

import numpy as np

from codegen.reference.features import bit_length
from codegen.reference.memory import Memory, fits


def ratios(memory: Memory, powers: int, target: int, channels: int, lags: int, floor: int) -> None:
    """Lagged products over (power + floor), in Q12 and limited to ±1.

    `powers` lists the address of each channel's power, which its lagged products follow.
    """
    addresses = (memory.constants(powers, channels)[:, None] + 2 * np.arange(lags + 1)).ravel()
    totals = (memory.gather(addresses) << 16) + memory.gather(addresses + 1)
    totals = totals.reshape(-1, channels, lags + 1)
    power = totals[..., :1] + floor
    coarse = np.where(power >= 2**30, 16, 0)
    power = fits(power >> coarse)
    products = (totals[..., 1:] >> coarse).clip(-power, power)
    drop = np.maximum(bit_length(power) - 16, 0)
    memory.write(target, fits(products >> drop << 12) // (power >> drop))
