"""Steps that turn window sums into features."""

from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def logarithm(
    memory: "Memory", sources: int, target: int, count: int, paired: int, floor: int, curve: int
) -> "Run":
    read, out = memory.gatherer(memory.column(sources, count)), memory.view(target, count)

    def run() -> None:
        out[:] = np.log2(np.maximum(read() * (65536 if paired else 1) + float(floor), 1.0)) * 4096

    return run


def exponential(
    memory: "Memory", source: int, target: int, count: int, halve: int, top: int, curve: int
) -> "Run":
    logs, out = memory.view(source, count), memory.view(target, count)

    def run() -> None:
        out[:] = np.exp(((logs / (1 + halve) - float(top)) / 4096 + 29) * 0.6931471805599453)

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
    product, a, b = [memory.gatherer(memory.column(pairs + i, count, 3)) for i in range(3)]
    powers, reciprocals = memory.view(logs, channels), memory.view(sizes, 2 * channels)
    out = memory.view(target, count)

    def run() -> None:
        reciprocals[::2] = np.exp(powers * (-0.6931471805599453 / 8192))
        out[:] = product() * a() * b() * 268435456.0

    return run
