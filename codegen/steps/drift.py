"""Lets a discriminant's classes follow the wearer through a day.

A window is a point on the canonical axes, in Q8 standard deviations within a class. Each class has
a shift along them (Q16), which moves all its rows: phases, efforts and turns of the band. The
shifts live in the table, so they outlast a reset of the stream.

Learning from one's own decisions can feed on its mistakes. So a window teaches its predicted
class only if the model as trained nearly agrees, and a class learns ever more slowly as its
lessons add up. A gesture that crept up on rest would move a resting hand, so the model as trained
must also be sure that the arm was not at rest. A gesture that has had lessons is known more exactly
than the others, so it also tightens, and leaves far windows to them.
"""

from typing import NamedTuple

import numpy as np

from codegen.program import Program
from codegen.program.memory import Memory, Words, fits
from codegen.steps import network
from codegen.steps.registry import Cycles, cycles, cycles_of, step
from firmware.model import hold, layout

FARTHEST_POINT = 8191
LONGEST_PULL = 1023
FARTHEST_SHIFT = 8 << 16
_HARMLESS_HOLD = hold.WANTS_ROUND | hold.HEARD

_CENTRE = cycles(thumb=50, viper=160, ulab=750)
_ROW = cycles(thumb=60, viper=200, ulab=300)
_MOVE = cycles(thumb=35, viper=110, ulab=5000)


class Correcting(NamedTuple):
    scores: int
    trained: int  # gets the scores as they were
    rows: int
    switch: int  # address of a word of the table: zero leaves the scores as they are
    projection: int  # a dense step's record, or 0 if the point is there already
    point: int
    axes: int
    centres: int  # of each row
    shifts: int
    owners: int  # each row's class
    gain: int
    drop: int
    tightness: int  # for each class, Q8: how much more a distance from its centre counts


class Manner(NamedTuple):
    """How one class learns."""

    last: int  # window of a run that teaches
    trusted: int  # Q8: the share of the distance from its trained centre that it goes
    tightest: int
    prior: int  # the lessons that training counts as


class Learning(NamedTuple):
    correcting: int  # the record of the classifier's `correct`
    result: int
    classes: int
    lessons: int  # for each class, the windows that it has learnt from, and some for training
    coupling: int  # Q8: how far each class's lesson moves each class
    kept: int  # windows since the last move, the class + 1, its run, windows taken, their pulls
    every: int  # windows from one move to the next
    first: int  # a run of one class teaches from this window
    manners: int  # a `Manner` for each class
    slack: int  # how far the class may be below the best, by the trained scores
    lead: int  # and how far it must be above rest
    most: int  # of `lessons`, so that a class never stops following
    inputs: int
    features: int
    clouds: int  # the class means by which a window is found familiar, or 0
    rest: int  # that class + 1


def _correct_cost(program: Program, fields: dict[str, int]) -> Cycles:
    f = Correcting(**fields)
    if not program[f.switch]:
        return 0 * _ROW
    projecting = cycles_of(program, f.projection) if f.projection else 0
    return projecting + f.rows * (_ROW + f.axes * _CENTRE)


@step(_correct_cost, Correcting._fields)
def correct(memory: Memory, *fields: int) -> None:
    """Add to each row's score what its moved centre adds to its log-likelihood."""
    f, program = Correcting(*fields), memory.program
    if not program[f.switch]:
        return
    if f.projection:
        network.dense(memory, *program.step(f.projection).fields)
    owners = memory.constants(f.owners, f.rows)
    shifts = (
        memory.constants(f.shifts, (owners.max() + 1) * f.axes).reshape(-1, f.axes)[owners] >> 8
    )
    centres = memory.constants(f.centres, f.rows * f.axes).reshape(f.rows, -1)
    away = (memory.read(f.point, f.axes)[:, None] - centres).clip(-FARTHEST_POINT, FARTHEST_POINT)
    tightness = memory.constants(f.tightness, owners.max() + 1)[owners]
    total = fits((shifts * (away - (shifts >> 1))).sum(axis=2))
    total = fits(total - (fits(((away - shifts) ** 2).sum(axis=2)) >> 9) * tightness)
    scores = memory.read(f.scores, f.rows)
    memory.write(f.trained, scores)
    corrected = fits(scores + (fits((total >> 10) * f.gain) >> f.drop))
    memory.write(f.scores, corrected.clip(-network.SCORE_LIMIT, network.SCORE_LIMIT))


def _learn_cost(program: Program, fields: dict[str, int]) -> Cycles:
    f = Learning(**fields)
    own = Correcting(*program.step(f.correcting).fields)
    moving = (f.classes * own.axes + f.features * bool(f.clouds)) / f.every
    return program[own.switch] * ((own.rows + own.axes + moving) * _MOVE)


@step(_learn_cost, Learning._fields)
def learn(memory: Memory, *fields: int) -> None:
    """The table changes only after every so many windows, where a batch must end."""
    f = Learning(*fields)
    own = Correcting(*memory.program.step(f.correcting).fields)
    if not memory.program[own.switch]:
        return
    results, trained = memory.read(f.result, layout.SCORES), memory.read(own.trained, own.rows)
    labels, windows = results[:, layout.PREDICTED], np.arange(len(results))
    trained = trained.reshape(len(trained), -1, f.classes)
    variants = trained[windows, :, labels]
    agreed = fits(trained.max(axis=(1, 2)) - variants.max(axis=1)) <= f.slack
    agreed &= results[:, layout.HOLD] & ~_HARMLESS_HOLD == 0
    if f.rest:
        lead = fits(variants.max(axis=1) - trained[:, :, f.rest - 1].max(axis=1))
        agreed &= (lead >= f.lead) | (labels == f.rest - 1)
    centres = memory.constants(own.centres, own.rows * own.axes).reshape(-1, f.classes, own.axes)
    pulls = memory.read(own.point, own.axes) - centres[variants.argmax(axis=1), labels]
    pulls = pulls.clip(-LONGEST_PULL, LONGEST_PULL)

    kept = memory.read(f.kept, 4 + own.axes)[0]
    (clock, label, run, taken), total = kept[:4].tolist(), kept[4:]
    table = memory.constants(f.manners, f.classes * len(Manner._fields)).reshape(f.classes, -1)
    manners = list(map(Manner._make, table.tolist()))
    for window, predicted in enumerate(labels.tolist()):
        manner = manners[predicted]
        if predicted + 1 != label:
            label, run, taken, total = predicted + 1, 0, 0, 0 * total
        run = min(run + 1, manner.last + 1)
        if teaches := agreed[window] and f.first <= run <= manner.last:
            taken, total = taken + 1, total + pulls[window]
    if (clock := clock + len(results)) >= f.every:
        if taken:
            rate = _move(memory, f, own, manner, label - 1, taken, total)
            if teaches and f.clouds:
                _move_cloud(memory, f, label - 1, rate * taken)
        clock, taken, total = 0, 0, 0 * total
    memory.write(f.kept, np.tile([clock, label, run, taken, *total], (len(results), 1)))


def _move(
    memory: Memory,
    f: Learning,
    own: Correcting,
    manner: Manner,
    label: int,
    taken: int,
    total: Words,
) -> int:
    """Returns the weight of one window, in Q16."""
    lessons = memory.constants(f.lessons, f.classes)
    shifts = memory.constants(own.shifts, f.classes * own.axes).reshape(f.classes, -1)
    lessons[label] = min(lessons[label] + taken, f.most)
    rate = (1 << 16) // int(lessons[label])
    move = fits(((fits(total * manner.trusted) >> 8) - taken * (shifts[label] >> 8)) * rate) >> 8
    shares = memory.constants(f.coupling + label * f.classes, f.classes)
    shifts += fits(shares[:, None] * move) >> 8
    memory.store(f.lessons, lessons)
    tightness = manner.tightest * ((1 << 16) - manner.prior * rate) >> 16
    memory.store(own.tightness + label, np.array([tightness]))
    memory.store(own.shifts, shifts.clip(-FARTHEST_SHIFT, FARTHEST_SHIFT))
    return rate


def _move_cloud(memory: Memory, f: Learning, label: int, rate: int) -> None:
    """A mean is the top half of its word."""
    words = memory.constants(f.clouds + label * f.features, f.features)
    gaps = memory.read(f.inputs, f.features)[-1] - (words >> 16)
    memory.store(f.clouds + label * f.features, words + (fits(gaps * rate + 2**15) >> 16 << 16))


def windows_between_moves(program: Program) -> int | None:
    """None for a table that does not change as it runs, or whose step keeps track of that."""
    for name, _, fields in program.steps(layout.DECISION_STEPS):
        if name == "drift.learn" and program[program[layout.LEARNING]]:
            return Learning(*fields).every
    return None
