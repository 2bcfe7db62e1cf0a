"""Lets each class's centre follow the wearer.

A window is a point on the canonical axes, in Q8 standard deviations within a class. A long,
steady, confident run of one class pulls that class's centre towards its points, and every other
centre half as far, since a change of gain or contact moves them all. Each score then gains what
the moved centre adds to its class's log-likelihood. The shifts (Q16) live in the table, so they
outlast a reset of the stream.
"""

from typing import NamedTuple

import numpy as np

from codegen.program import Program
from codegen.reference import decision, network
from codegen.reference.memory import Memory, Words, fits
from firmware.model import layout
from host.errors import InputError

LONGEST_PULL = 4 << 8
FARTHEST_SHIFT = 8 << 16
FARTHEST_POINT = 8191
_SCORE_LIMIT = 2**30 - 1


class Fields(NamedTuple):
    scores: int
    target: int
    classes: int
    switch: int  # address of a word of the table: zero leaves the scores as they are
    projection: int  # a dense step's record
    point: int
    axes: int
    centres: int
    shifts: int
    result: int
    run: int  # the last class, and for how many windows it has been sure
    max_entropy: int
    first: int  # a run teaches from this window
    last: int  # to this one
    rate: int  # Q16
    gain: int
    drop: int
    most: int  # that a score may change


def switched_on(program: Program) -> Program:
    """The program as a board runs it while it adapts."""
    if not program[layout.LEARNING]:
        raise InputError(
            f"This {program.meta['model']} model cannot adapt on the board. That takes one that "
            "is not recurrent, such as cda, and that leaves about 10 KB of the board's RAM free."
        )
    words = program.words.copy()
    words[program[layout.LEARNING]] = 1
    return Program(words, program.meta)


def follow(memory: Memory, *fields: int) -> None:
    f, program = Fields(*fields), memory.program
    scores = memory.read(f.scores, f.classes)
    if program[f.switch]:
        _adapt(memory, f, scores)
    memory.write(f.target, scores)


def _adapt(memory: Memory, f: Fields, scores: Words) -> None:
    program = memory.program
    # What is learnt depends on the entropy of the corrected scores, so that step is run here too.
    judging = next(s for s in program.steps(layout.DECISION_STEPS) if s.fields[0] == f.target)
    before = memory.read(f.point, f.axes)[0]
    network.dense(memory, *program.read(f.projection + 1, program[f.projection - 1]).tolist())
    points = memory.read(f.point, f.axes)
    centres = memory.constants(f.centres, f.classes * f.axes).reshape(f.classes, -1)
    shifts = memory.constants(f.shifts, f.classes * f.axes).reshape(f.classes, -1)
    window = Memory(program, memory.work[:1].copy())
    last_class, length = memory.read(f.run, 2)[0].tolist()
    runs = []
    for row, hold in enumerate(memory.read(f.result + layout.HOLD, 1)[:, 0].tolist()):
        result = window.read(f.result, layout.SCORES)[0].tolist()
        predicted = result[layout.PREDICTED]
        length = min((length if predicted == last_class else 0) + 1, f.last + 1)
        if result[layout.ENTROPY] > f.max_entropy or hold:
            length = 0
        last_class = predicted
        runs.append((predicted, length))
        if f.first <= length <= f.last:
            pull = before - centres[predicted] - (shifts[predicted] >> 8)
            pull = (pull.clip(-LONGEST_PULL, LONGEST_PULL) * f.rate) >> 8
            moves = np.tile(pull >> 1, (f.classes, 1))
            moves[predicted] = pull
            shifts = (shifts + moves).clip(-FARTHEST_SHIFT, FARTHEST_SHIFT)
        before, shift = points[row], shifts >> 8
        away = (before - centres).clip(-FARTHEST_POINT, FARTHEST_POINT)
        total = fits((shift * (away - (shift >> 1))).sum(axis=1))
        change = (fits((total >> 10) * f.gain) >> f.drop).clip(-f.most, f.most)
        scores[row] = fits(scores[row] + change).clip(-_SCORE_LIMIT, _SCORE_LIMIT)
        window.write(f.target, scores[row][None])
        decision.confidence(window, *judging.fields)
    memory.write(f.run, np.array(runs))
    memory.store(f.shifts, shifts)
