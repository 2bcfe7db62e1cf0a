"""The AR fit by Schur's recursion, which gives Levinson's answer from values that stay bounded."""

import numpy as np

from codegen.program import Builder, Measure, WindowSums
from codegen.program.memory import Memory, Words, bit_length, fits
from codegen.steps.registry import lowers_formula, per, step
from host.signal.autoregression import RIDGE_BITS
from host.signal.features import AR_ORDER, Feature, lagged

_LARGEST = 21 << 12  # no coefficient of a stable sixth-order fit is above 20


@lowers_formula("autoregression")
def lower_autoregression(builder: Builder, feature: Feature, sums: WindowSums) -> Measure:
    """The AR feature: one step fits every channel from its lagged products."""
    sources = builder.constants([sums.product(product) for product in lagged(sums.channels)])
    count = sums.channels * AR_ORDER
    target, scratch = builder.work(count), builder.work(2 * AR_ORDER + 2)
    fields = sources, target, sums.channels, AR_ORDER, sums.length, RIDGE_BITS, scratch
    builder.step("autoregression.fit", *fields)
    return Measure(target, count, 2**-12, 0, _LARGEST)


@step(per("channels", "order", "order", thumb=110, viper=385, ulab=3900))
def fit(
    memory: Memory,
    sources: int,
    target: int,
    channels: int,
    order: int,
    length: int,
    ridge_bits: int,
    scratch: int,
) -> None:
    """Coefficients in Q12. `sources` lists the addresses of each channel's lagged products."""
    addresses = memory.constants(sources, channels * (order + 1))
    lags = memory.products(addresses).reshape(-1, order + 1)
    lags[:, 0] += length
    excess = bit_length(lags[:, :1]) - 24
    lags >>= np.maximum(excess, 0)
    lags = lags.clip(-lags[:, :1], lags[:, :1]) << np.maximum(-excess, 0)
    lags[:, 0] += lags[:, 0] >> ridge_bits

    backward, forward, least = lags[:, :-1], lags[:, 1:], lags[:, :1] >> ridge_bits
    coefficients, stable = np.zeros((len(lags), order), np.int64), np.ones((len(lags), 1), bool)
    for m in range(order):
        residue, error = forward[:, :1], backward[:, :1]
        stable &= np.abs(residue) < error
        drop = np.maximum(bit_length(error) - 16, 0)
        reflection = fits((residue * stable) >> drop << 14) // (error >> drop)
        stable &= error - _times(reflection, residue) >= least
        reflection *= stable
        backward, forward = (
            fits(backward - _times(reflection, forward))[:, :-1],
            fits(forward - _times(reflection, backward))[:, 1:],
        )
        mirrored = coefficients[:, :m][:, ::-1]
        coefficients[:, :m] -= fits(reflection * mirrored + (1 << 13)) >> 14
        coefficients[:, m : m + 1] = (reflection + 2) >> 2
    memory.write(target, coefficients)


def _times(reflection: Words, value: Words) -> Words:
    """The board multiplies the value's high and low bits apart, to the same result."""
    return fits(reflection * value >> 14)
