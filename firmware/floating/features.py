"""Steps that turn window sums into features."""

from ulab import numpy as np

from firmware.floating.memory import lined_up, put

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run

_LN_2 = 0.6931471805599453


def logarithm(
    memory: "Memory", sources: int, target: int, count: int, paired: int, floor: int, curve: int
) -> "Run":
    unit, out = 1 / 65536 if paired else 1.0, memory.view(target, count)
    read = memory.gatherer(memory.column(sources, count), out, floor * unit)
    bits, in_q12 = memory.scalar(16.0), memory.scalar(4096.0)

    def run() -> None:
        logs = read()
        if np.min(logs) < unit:
            put(logs, np.maximum(logs, unit))
        np.log2(logs, out=logs)
        if paired:
            logs += bits
        logs *= in_q12

    return run


def exponential(
    memory: "Memory", source: int, target: int, count: int, halve: int, top: int, curve: int
) -> "Run":
    addresses, out = list(range(source, source + count)), memory.view(target, count)
    read = memory.gatherer(addresses, out, (29.0 * 4096 - top) * (1 + halve))
    unit = memory.scalar(_LN_2 / 4096 / (1 + halve))

    def run() -> None:
        logs = read()
        logs *= unit
        np.exp(logs, out=logs)

    return run


def centred_power(
    memory: "Memory", squares: int, totals: int, target: int, count: int, length: int
) -> "Run":
    read = memory.gatherer(memory.column(squares, count))
    total, out = memory.view(totals, count), memory.view(target, 2 * count)

    def run() -> None:
        out[::2] = read() - total * total / (65536.0 * length)

    return run


def share(memory: "Memory", source: int, target: int, count: int, floor: int, drop: int) -> "Run":
    sums, out = memory.view(source, count), memory.view(target, count)

    def run() -> None:
        level = sums + float(floor)
        out[:] = level * (262144 / np.sum(level))

    return run


def correlation(
    memory: "Memory",
    logs: int,
    channels: int,
    sizes: int,
    pairs: int,
    target: int,
    count: int,
    curve: int,
) -> "Run":
    out, roots = memory.view(target, count), np.zeros(channels)
    read = memory.gatherer(memory.column(pairs, count, 3), out)
    # Each root is 2**14 too large, which takes the ratio from 2**-16 to Q12.
    read_logs = memory.gatherer(list(range(logs, logs + channels)), roots, -14.0 * 8192)
    unit, factors = memory.scalar(-_LN_2 / 8192), []
    for side in (1, 2):
        places = [(size - sizes) // 2 for size in memory.column(pairs + side, count, 3)]
        factors += lined_up(out, roots, places)

    def run() -> None:
        powers = read_logs()
        powers *= unit
        np.exp(powers, out=powers)
        read()
        for part, reciprocals in factors:
            part *= reciprocals

    return run
