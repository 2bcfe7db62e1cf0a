"""The AR fit by Levinson's recursion, for all channels at once."""

from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.floating.memory import Memory, Run


def fit(
    memory: "Memory",
    sources: int,
    target: int,
    channels: int,
    order: int,
    length: int,
    ridge_bits: int,
    scratch: int,
) -> "Run":
    power, *lags = [
        memory.gatherer(memory.column(sources + lag, channels, order + 1))
        for lag in range(order + 1)
    ]
    out, ridge = memory.view(target, channels * order), 2.0**-ridge_bits

    def run() -> None:
        size = (power() + length / 65536) * (1 + ridge)
        r = [np.clip(lag() / size, -1.0, 1.0) for lag in lags]
        error = stable = np.ones(channels)
        coefficients: list[Any] = []
        for m in range(order):
            residue = r[m]
            for i in range(m):
                residue = residue - coefficients[i] * r[m - 1 - i]
            k = residue / error
            stable = stable * (error * (1 - k * k) >= ridge)
            k = k * stable
            coefficients = [coefficients[i] - k * coefficients[m - 1 - i] for i in range(m)] + [k]
            error = error * (1 - k * k)
        for m in range(order):
            out[m::order] = coefficients[m] * 4096.0

    return run
