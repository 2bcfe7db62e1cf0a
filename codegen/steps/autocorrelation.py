"""Each channel's correlation with its own past."""

import numpy as np

from codegen.program import Builder, Measure, WindowSums
from codegen.program.memory import Memory, bit_length, fits
from codegen.steps.features import stretch
from codegen.steps.registry import lowers_formula, per, step
from host.signal.features import Feature, squares


@lowers_formula("autocorrelation")
def lower_autocorrelation(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    """Fisher's z of each channel's correlation with its own past."""
    # Products are sorted, so a channel's lagged ones follow its square.
    powers = builder.constants([sums.product(p) for p in squares(sums.channels)], shared=True)
    count = sums.channels * feature.lags
    target = builder.work(count)
    builder.step("autocorrelation.ratios", powers, target, sums.channels, feature.lags, sums.length)
    return stretch(builder, Measure(target, count, 2**-12, 0, 2**12))


@step(per("channels", "lags", thumb=135, viper=415, ulab=650))
def ratios(memory: Memory, powers: int, target: int, channels: int, lags: int, floor: int) -> None:
    """Lagged products over (power + floor), in Q12 and limited to ±1.

    `powers` lists the address of each channel's power, which its lagged products follow.
    """
    addresses = (memory.constants(powers, channels)[:, None] + 2 * np.arange(lags + 1)).ravel()
    totals = memory.products(addresses).reshape(-1, channels, lags + 1)
    power = totals[..., :1] + floor
    coarse = np.where(power >= 2**30, 16, 0)
    power = fits(power >> coarse)
    products = (totals[..., 1:] >> coarse).clip(-power, power)
    drop = np.maximum(bit_length(power) - 16, 0)
    memory.write(target, fits(products >> drop << 12) // (power >> drop))
