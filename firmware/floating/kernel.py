"""What turns the products with the support vectors into kernel values."""

from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def radial(
    memory: "Memory",
    inputs: int,
    size: int,
    shift: int,
    source: int,
    target: int,
    count: int,
    far: int,
    drop: int,
    gain: int,
    curve: int,
) -> "Run":
    x, nearness = memory.view(inputs, size), memory.view(source, count)
    out = memory.view(target, count)
    unit, rate = 2.0**-shift, -0.6931471805599453 * gain * 2.0 ** (-26 - drop)

    def run() -> None:
        out[:] = np.exp(np.clip(np.sum(x * x) * unit - nearness, 0.0, float(far)) * rate) * 32768.0

    return run


def power(memory: "Memory", source: int, target: int, count: int, degree: int) -> "Run":
    bases, out = memory.view(source, count), memory.view(target, count)

    def run() -> None:
        out[:] = (bases / max(np.max(abs(bases)), 32768.0)) ** degree * 32768.0

    return run
