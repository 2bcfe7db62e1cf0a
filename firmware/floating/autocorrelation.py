"""Each channel's correlation with its own past."""

from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def ratios(
    memory: "Memory", powers: int, target: int, channels: int, lags: int, floor: int
) -> "Run":
    addresses = memory.column(powers, channels)
    power, *products = [
        memory.gatherer([address + 2 * lag for address in addresses]) for lag in range(lags + 1)
    ]
    out = memory.view(target, channels * lags)

    def run() -> None:
        size = power() + floor / 65536
        for lag in range(lags):
            out[lag::lags] = np.clip(products[lag]() / size, -1.0, 1.0) * 4096.0

    return run
