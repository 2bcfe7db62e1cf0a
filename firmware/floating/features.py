"""Steps that turn window sums into features."""

from ulab import numpy as np

from firmware.floating.memory import picker, put

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run

_LN_2 = 0.6931471805599453


def logarithm(
    memory: "Memory", sources: int, target: int, count: int, paired: int, floor: int, curve: int
) -> "Run":
    read = memory.gatherer(memory.column(sources, count), memory.view(target, count))
    unit, lift = memory.scalar(65536.0) if paired else None, memory.scalar(float(floor))
    in_q12 = memory.scalar(4096.0)

    def run() -> None:
        logs = read()
        if unit is not None:
            logs *= unit
        logs += lift
        if np.min(logs) < 1:
            put(logs, np.maximum(logs, 1.0))
        np.log2(logs, out=logs)
        logs *= in_q12

    return run


def exponential(
    memory: "Memory", source: int, target: int, count: int, halve: int, top: int, curve: int
) -> "Run":
    logs, out = memory.view(source, count), memory.view(target, count)
    lift = memory.scalar((29.0 * 4096 - top) * (1 + halve))
    unit = memory.scalar(_LN_2 / 4096 / (1 + halve))

    def run() -> None:
        nonlocal out
        put(out, logs)
        out += lift
        out *= unit
        np.exp(out, out=out)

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
    read = memory.gatherer(memory.column(pairs, count, 3), memory.view(target, count))
    powers, roots, spare = (
        memory.view(logs, channels),
        memory.view(sizes, channels),
        np.zeros(count),
    )
    first, second = [
        picker(
            roots, [(size - sizes) // 2 for size in memory.column(pairs + side, count, 3)], spare
        )
        for side in (1, 2)
    ]
    # Each reciprocal is made 2**14 too large, which takes the ratio from 2**-16 to Q12.
    lift, unit = memory.scalar(-14.0 * 8192), memory.scalar(-_LN_2 / 8192)

    def run() -> None:
        nonlocal roots
        put(roots, powers)
        roots += lift
        roots *= unit
        np.exp(roots, out=roots)
        out = read()
        out *= first()
        out *= second()

    return run
