"""Each channel's correlation with its own past."""

from firmware.floating.memory import confine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def ratios(
    memory: "Memory", powers: int, target: int, channels: int, lags: int, floor: int
) -> "Run":
    addresses, out = memory.column(powers, channels), memory.view(target, channels * lags)
    read_powers = memory.gatherer(addresses)
    lift = memory.scalar(floor / 65536)
    read = memory.gatherer([at + 2 * lag for at in addresses for lag in range(1, lags + 1)], out)
    by_lag, unit = out.reshape((channels, lags)).transpose(), memory.scalar(1 / 4096)

    def run() -> None:
        nonlocal by_lag
        sizes = read_powers()
        sizes += lift
        sizes *= unit
        read()
        by_lag /= sizes
        confine(out, 4096.0)

    return run
