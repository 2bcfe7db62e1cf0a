"""Pairwise coupling by Gauss-Seidel sweeps, after Wu, Lin and Weng. Probabilities are Q15."""

import numpy as np
from scipy.special import expit

from codegen.program import Builder, Value
from codegen.program.memory import Memory, Words, fits
from codegen.steps.features import LOG_UNIT, take_logarithm
from codegen.steps.network import tabulate
from codegen.steps.registry import lowers_layer, per, step
from host.models.layer import Floats, Layer
from host.models.layers.coupling import pairs

CERTAIN = 32767
CLEAR_WINNER = 1 << 10  # a diagonal of 1/8 in Q13
SWEEPS = 6


@lowers_layer("coupling")
def lower_coupling(builder: Builder, layer: Layer, value: Value, example: Floats) -> Value:
    """Log odds to probabilities of pairs, to those of classes, to their logs."""
    classes = int(layer.options["classes"])
    wins = tabulate(builder, expit, value, CERTAIN)
    shares = builder.work(classes)
    builder.step("coupling.solve", wins.address, shares, classes, SWEEPS)
    logs = take_logarithm(builder, range(shares, shares + classes), 0)
    scores = builder.work(classes)
    builder.step("coupling.halve", logs, scores, classes)
    return Value(scores, classes, 2 * LOG_UNIT, 32767)


@step(per("classes", "classes", "sweeps", thumb=115, viper=295, ulab=1500))
def solve(memory: Memory, source: int, target: int, classes: int, sweeps: int) -> None:
    """From each pair's probability of its first class to each class's probability.

    A class that clearly beats all others has a diagonal too small to divide by. There can be only
    one, and it is left as it is while the others move, which leads to the same minimum.
    """
    first, second = pairs(classes)
    won = memory.read(source, len(first))
    wins, losses = np.zeros((2, len(won), classes, classes), np.int64)
    wins[:, first, second] = losses[:, second, first] = won
    wins[:, second, first] = losses[:, first, second] = CERTAIN - won
    diagonal = fits((losses * losses >> 8).sum(axis=2)) >> 9
    links = wins * losses >> 15

    shares = _normalised(1 + CERTAIN - losses.max(axis=2))
    for _ in range(sweeps):
        residues = ((CERTAIN - won) * shares[:, first] - won * shares[:, second]) >> 15
        objective = fits((residues * residues >> 8).sum(axis=1))
        for own in range(classes):
            pull = fits(objective + (links[:, own] * shares >> 8).sum(axis=1))
            moved = (np.minimum(pull, 2**24) << 6) // np.maximum(diagonal[:, own], 1)
            movable = diagonal[:, own] >= CLEAR_WINNER
            shares[:, own] = np.where(movable, np.minimum(moved + 1, 65535), shares[:, own])
        shares = _normalised(shares)
    memory.write(target, shares)


@step(per("count", thumb=20, viper=60, ulab=500))
def halve(memory: Memory, source: int, target: int, count: int) -> None:
    """Brings the logarithms within 16 bits, since a dense step may follow."""
    memory.write(target, memory.read(source, count) >> 1)


def _normalised(shares: Words) -> Words:
    return fits(shares * CERTAIN) // shares.sum(axis=1, keepdims=True)
