"""Pairwise coupling by Gauss-Seidel sweeps, after Wu, Lin and Weng. Probabilities are Q15."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.hints import ptr32

_CERTAIN = const(32767)
_CLEAR_WINNER = const(1 << 10)
_MOST_PULL = const(1 << 24)


@micropython.viper
def solve(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    wins = ptr32(int(mem) + 4 * mem[at + 1])
    shares = ptr32(int(mem) + 4 * mem[at + 2])
    classes = mem[at + 3]

    # The first guess at each class is its worst result against another.
    for own in range(classes):
        shares[own] = _CERTAIN + 1
    pair = 0
    for own in range(classes):
        for other in range(own + 1, classes):
            won = wins[pair]
            pair += 1
            if won + 1 < shares[own]:
                shares[own] = won + 1
            if _CERTAIN - won + 1 < shares[other]:
                shares[other] = _CERTAIN - won + 1
    _normalise(memory, at)

    for _ in range(mem[at + 4]):
        objective = pair = 0
        for own in range(classes):
            for other in range(own + 1, classes):
                won = wins[pair]
                pair += 1
                residue = ((_CERTAIN - won) * shares[own] - won * shares[other]) >> 15
                objective += (residue * residue) >> 8
        _sweep(memory, at, objective if objective < _MOST_PULL else _MOST_PULL)
        _normalise(memory, at)
    return 0


@micropython.viper
def halve(memory: object, at: int, dense: object) -> int:
    mem = ptr32(memory)
    for i in range(mem[at + 3]):
        mem[mem[at + 2] + i] = mem[mem[at + 1] + i] >> 1
    return 0


@micropython.viper
def _sweep(memory: object, at: int, objective: int) -> int:
    """Move each class in turn to where the others put it."""
    mem = ptr32(memory)
    wins = ptr32(int(mem) + 4 * mem[at + 1])
    shares = ptr32(int(mem) + 4 * mem[at + 2])
    classes = mem[at + 3]
    for own in range(classes):
        pull = objective
        diagonal = 0
        pair = own - 1  # walks down a column of the triangle of pairs, then along a row
        for other in range(classes):
            if other == own:
                pair += 1
                continue
            if other < own:
                lost = wins[pair]
                pair += classes - other - 2
            else:
                lost = _CERTAIN - wins[pair]
                pair += 1
            diagonal += (lost * lost) >> 8
            pull += (((lost * (_CERTAIN - lost)) >> 15) * shares[other]) >> 8
        diagonal >>= 9
        if diagonal >= _CLEAR_WINNER:
            moved = ((pull if pull < _MOST_PULL else _MOST_PULL) << 6) // diagonal
            shares[own] = moved + 1 if moved < 65535 else 65535
    return 0


@micropython.viper
def _normalise(memory: object, at: int) -> int:
    mem = ptr32(memory)
    shares = ptr32(int(mem) + 4 * mem[at + 2])
    total = 0
    for own in range(mem[at + 3]):
        total += shares[own]
    for own in range(mem[at + 3]):
        shares[own] = shares[own] * _CERTAIN // total
    return 0
