"""Classes that come in several variants, such as one for each turn of an armband."""

from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def largest(memory: "Memory", source: int, target: int, classes: int, variants: int) -> "Run":
    first, *others = [memory.view(source + i * classes, classes) for i in range(variants)]
    out = memory.view(target, classes)

    def run() -> None:
        out[:] = first
        for scores in others:
            out[:] = np.maximum(out, scores)

    return run
