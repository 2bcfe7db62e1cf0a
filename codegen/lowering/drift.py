"""The tables by which a discriminant follows drift. `codegen.steps.drift` has the steps."""

import math
from typing import NamedTuple

import numpy as np

from codegen.lowering.rows import Rows, classifier_rows, squared_distances
from codegen.program import Builder, Value
from codegen.steps import adaptation
from codegen.steps.drift import Correcting, Learning, Manner
from firmware.model import layout
from host.models.layer import Floats
from host.models.model import Model
from host.settings.decision import other_class, still_classes


class _Way(NamedTuple):
    """A `Manner`, in milliseconds and shares."""

    teaching_ms: int  # of one run, so that a long one does not outweigh the others
    trusted: float
    tightest: float
    prior_ms: int


# Chosen on training files with made-up drift: see docs/figures/accuracy.md.
_GESTURE, _STILL = _Way(2000, 0.72, 0.33, 1000), _Way(4000, 0.85, 0, 3200)
_STEADY_MS = 100  # of one predicted class, until it teaches
_MOVE_MS = 500
_MEMORY_MS = 25_600
_SLACK, _LEAD_OVER_REST = 2.0, 4.0  # in logits
# A change of gain or contact moves every class, and the nearer ones more alike.
_WITH_REST, _REST_WITH_ANY, _WITH_ANY, _WITH_NEAR = 0.2, 0.55, 0.3, 0.45


class Drift:
    def __init__(self, builder: Builder, model: Model, inputs: Value) -> None:
        self._builder, self._model, self._inputs = builder, model, inputs
        axes = model.layers[0].arrays["weights"].T
        self._axes, self._projection, self._point = adaptation.project(builder, model, inputs, axes)
        means = classifier_rows(model).centres @ self._axes
        self._distances = squared_distances(means @ means.T)
        self._switch = builder.header[layout.LEARNING] = builder.constants([0])
        self._shifts = builder.constants(np.zeros(means.size, int))
        still = still_classes(model.classes, builder.meta["rest"])
        self._manners = [
            self._manner(_STILL if k in still else _GESTURE) for k in range(len(means))
        ]
        self._lessons = builder.constants([m.prior for m in self._manners] + [0] * len(means))
        self._first: tuple[int, Value] | None = None
        self.lessons = [self._lessons, 2 * len(means)]  # and each class's tightness

    def correct(self, scores: Value, rows: Rows) -> int:
        """First for the classifier, then for the inner states. Returns the step's address."""
        builder, (centres, owners) = self._builder, rows.variants(self._model)
        points = np.rint(centres @ self._axes * 256).astype(int)
        weight = min(1.0, rows.sharpness(self._distances)) if self._first else 1.0
        fields = Correcting(
            scores.address,
            builder.work(scores.count),
            scores.count,
            self._switch,
            0 if self._first else self._projection,
            self._point,
            self._axes.shape[1],
            builder.constants(points),
            self._shifts,
            builder.constants(owners),
            *adaptation.gain_and_drop(weight, scores),
            self._lessons + len(self._manners),
        )
        at = builder.step("drift.correct", *fields)
        self._first = self._first or (at, scores)
        return at

    def learn(self, clouds: int) -> None:
        """The last step, so that it knows whether the window was familiar."""
        assert self._first
        builder, (correcting, scores) = self._builder, self._first
        fields = Learning(
            correcting=correcting,
            result=builder.header[layout.RESULT],
            classes=len(self._distances),
            lessons=self._lessons,
            coupling=builder.constants(np.rint(256 * self._coupling()).astype(int)),
            kept=builder.work(4 + self._axes.shape[1]),
            every=self._windows(_MOVE_MS),
            first=self._windows(_STEADY_MS),
            manners=builder.constants(self._manners),
            slack=round(_SLACK / scores.scale),
            lead=round(_LEAD_OVER_REST / scores.scale),
            most=self._windows(_MEMORY_MS),
            inputs=self._inputs.address,
            features=self._inputs.count,
            clouds=clouds,
            rest=0 if builder.meta["rest"] is None else builder.meta["rest"] + 1,
        )
        builder.step("drift.learn", *fields)

    def _manner(self, way: _Way) -> Manner:
        last = self._windows(_STEADY_MS) - 1 + self._windows(way.teaching_ms)
        shares = round(256 * way.trusted), round(256 * way.tightest)
        return Manner(last, *shares, self._windows(way.prior_ms))

    def _windows(self, milliseconds: float) -> int:
        front_end = self._model.front_end
        return math.ceil(milliseconds * front_end.rate / 1000 / front_end.step)

    def _coupling(self) -> Floats:
        usual = np.median(self._distances[np.triu_indices(len(self._distances), 1)]) + 1e-9
        coupling = _WITH_ANY + _WITH_NEAR * np.exp(-self._distances / usual)
        if (rest := self._builder.meta["rest"]) is not None:
            coupling[rest], coupling[:, rest] = _WITH_REST, _REST_WITH_ANY
        if (other := other_class(self._model.classes)) is not None:
            coupling[other] = 0  # it is many patterns, so a lesson in it says nothing of drift
        np.fill_diagonal(coupling, [label != other for label in range(len(coupling))])
        return coupling
