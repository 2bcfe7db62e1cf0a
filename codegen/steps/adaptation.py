"""Lets each class's centre follow the wearer, in models that `drift` does not serve.

A window is a point on the canonical axes, in Q8 standard deviations within a class. A long,
steady, confident run of one class pulls that class's centre towards its points, and every other
centre half as far, since a change of gain or contact moves them all. Each score then gains what
the moved centre adds to its class's log-likelihood. The shifts (Q16) live in the table, so they
outlast a reset of the stream.
"""

import math
from typing import NamedTuple

import numpy as np

from codegen.program import Builder, Program, Value
from codegen.program.memory import Memory, Words, fits
from codegen.steps import decision, network
from codegen.steps.registry import Cycles, cycles, cycles_of, step
from firmware.model import layout
from firmware.model.layout import ONE
from host.errors import InputError
from host.models.layer import Floats
from host.models.model import Model
from host.models.trainers.discriminant import FORMS, canonical_axes
from host.signal.gains import with_gains

LONGEST_PULL = 4 << 8
FARTHEST_SHIFT = 8 << 16
FARTHEST_POINT = 8191

# Chosen on training files, both with and without synthetic drift: see docs/figures/accuracy.md.
_MAX_ENTROPY = 0.6
_STEADY_MS = 250
_TEACHING_MS = 2000  # of one run, so that a long rest does not outweigh the gestures
_TIME_CONSTANT_MS = 6400
_MOST_AXES = 16
# Only a discriminant's scores are the log-likelihoods that the correction is made for. It would
# overrule any other model, which therefore gets a nudge of at most this much in its logits.
_NUDGE_WEIGHT, _NUDGE_MOST = 0.1, 1.0

_CLASS = cycles(thumb=15, viper=50, ulab=0)
_CENTRE = cycles(thumb=130, viper=450, ulab=2000)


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


def class_means(model: Model, x: Floats) -> Floats:
    classes = range(len(model.classes))
    members = [x[model.example_labels == label] for label in classes]
    return np.array([rows.mean(axis=0) if len(rows) else x.mean(axis=0) for rows in members])


def _is_discriminant(model: Model) -> bool:
    return model.name in FORMS and all(layer.kind == "dense" for layer in model.layers)


def _axes(model: Model) -> Floats:
    """Canonical axes for the scatter that the classifier itself allowed for.

    With a tighter scatter, the correction would overrule the classifier.
    """
    if model.name == "cda" and _is_discriminant(model):
        return model.layers[0].arrays["weights"].T
    features, labels = model.examples, np.unique(model.example_labels, return_inverse=True)[1]
    if spread := model.info.get("settings", {}).get("model", {}).get("gain_spread"):
        shape = len(features), len(model.front_end.channels)
        log_gains = np.random.default_rng(0).normal(0, spread, shape)
        features = with_gains(model.front_end, features, log_gains)
    return canonical_axes(model.standardise(features), labels, None)


def project(
    builder: Builder, model: Model, inputs: Value, axes: Floats | None = None
) -> tuple[Floats, int, int]:
    """The axes, the record of a dense step that projects onto them, and where it writes."""
    axes = (_axes(model) if axes is None else axes)[:, :_MOST_AXES]
    # Only axes that no input can drive past the accumulator keep their true length.
    axes = axes / np.maximum(1, np.abs(axes).sum(axis=0) * inputs.scale * 256 / 2**12)
    count = axes.shape[1]
    matrix = network.store(builder, axes.T, np.zeros(count), inputs, 1 / 256, exact_unit=True)
    point = builder.work(count)
    return axes, builder.record("network.dense", *matrix.fields(inputs.address, point)), point


def gain_and_drop(weight: float, scores: Value) -> tuple[int, int]:
    """What turns a correction, which is summed in Q6, into counts of `scores`."""
    per_count = weight / 64 / scores.scale
    drop = max(1, 11 - math.ceil(math.log2(per_count)))
    return min(2**11, round(per_count * 2**drop)), drop


def lower(builder: Builder, model: Model, inputs: Value, scores: Value) -> Value:
    """A step that passes the scores on, corrected once its switch is set."""
    x = model.standardise(model.examples)
    axes, projection, point = project(builder, model, inputs)
    count, classes = axes.shape[1], len(model.classes)
    target = builder.work(classes)
    step_ms = 1000 * model.front_end.step / model.front_end.rate
    first = math.ceil(_STEADY_MS / step_ms) + 1
    weight, most = (1, math.inf) if _is_discriminant(model) else (_NUDGE_WEIGHT, _NUDGE_MOST)
    gain, drop = gain_and_drop(weight, scores)
    fields = Fields(
        scores=scores.address,
        target=target,
        classes=classes,
        switch=builder.constants([0]),
        projection=projection,
        point=point,
        axes=count,
        centres=builder.constants(np.rint(class_means(model, x) @ axes * 256).astype(int)),
        shifts=builder.constants([0] * (classes * count)),
        result=builder.header[layout.RESULT],
        run=builder.work(2),
        max_entropy=round(_MAX_ENTROPY * ONE),
        first=first,
        last=first - 1 + math.ceil(_TEACHING_MS / step_ms),
        rate=max(1, round(2**16 * min(0.25, step_ms / _TIME_CONSTANT_MS))),
        gain=gain,
        drop=drop,
        most=round(min(most / scores.scale, network.SCORE_LIMIT)),
    )
    builder.step("adaptation.follow", *fields)
    builder.header[layout.LEARNING] = fields.switch
    return Value(target, classes, scores.scale, network.SCORE_LIMIT)


def _cycles(program: Program, fields: dict[str, int]) -> Cycles:
    f = Fields(**fields)
    adapting = cycles_of(program, f.projection) + f.classes * f.axes * _CENTRE
    return f.classes * _CLASS + (adapting if program[f.switch] else 0)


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


@step(_cycles, Fields._fields)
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
    network.dense(memory, *program.step(f.projection).fields)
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
        scores[row] = fits(scores[row] + change).clip(-network.SCORE_LIMIT, network.SCORE_LIMIT)
        window.write(f.target, scores[row][None])
        decision.confidence(window, *judging.fields)
    memory.write(f.run, np.array(runs))
    memory.store(f.shifts, shifts)
