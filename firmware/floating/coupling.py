"""Pairwise coupling, solved directly as `host.models.layers.coupling` does."""

from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def solve(memory: "Memory", source: int, target: int, classes: int, sweeps: int) -> "Run":
    won, out = memory.view(source, classes * (classes - 1) // 2), memory.view(target, classes)
    losses, identity = np.zeros((classes, classes)), np.eye(classes)

    def run() -> None:
        pair = 0
        for own in range(classes - 1):
            row = won[pair : pair + classes - 1 - own] / 32767
            losses[own, own + 1 :] = 1 - row
            losses[own + 1 :, own] = row
            pair += len(row)
        system = identity * np.sum(losses * losses, axis=1) - losses * losses.transpose() + 1
        shares = np.sum(np.linalg.inv(system), axis=1)
        out[:] = shares * (32767 / np.sum(shares))

    return run


def halve(memory: "Memory", source: int, target: int, count: int) -> "Run":
    logs, out = memory.view(source, count), memory.view(target, count)

    def run() -> None:
        out[:] = logs * 0.5

    return run
