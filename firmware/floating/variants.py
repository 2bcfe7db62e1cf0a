"""Classes that come in several variants, such as one for each turn of an armband."""

from ulab import numpy as np

from firmware.floating.memory import put

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def largest(memory: "Memory", source: int, target: int, classes: int, variants: int) -> "Run":
    scores = memory.view(source, variants * classes).reshape((variants, classes))
    out = memory.view(target, classes)

    def run() -> None:
        put(out, np.max(scores, axis=0))

    return run
