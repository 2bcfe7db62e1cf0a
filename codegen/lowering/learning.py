"""The tables for learning on the board, worked out from the model's stored examples."""

import math
from typing import Any

import numpy as np

from codegen.lowering import dense
from codegen.program import Builder, Program, Value
from codegen.reference.adaptation import Fields
from firmware.model import layout
from firmware.model.layout import ONE
from host.models.layer import Floats
from host.models.model import Model
from host.models.trainers.discriminant import FORMS, canonical_axes
from host.training.gains import with_gains

# Chosen on training files, both with and without synthetic drift: see docs/figures/accuracy.md.
_MAX_ENTROPY = 0.6
_STEADY_MS = 250
_TEACHING_MS = 2000  # of one run, so that a long rest does not outweigh the gestures
_TIME_CONSTANT_MS = 6400
_MOST_AXES = 16
# Only a discriminant's scores are the log-likelihoods that the correction is made for. It would
# overrule any other model, which therefore gets a nudge of at most this much in its logits.
_NUDGE_WEIGHT, _NUDGE_MOST = 0.1, 1.0

_RANK = 8  # more directions of scatter than this gained under a point
_SHRINKAGE = 0.1
_LEAST_DISTANCE = 9.0  # squared, in standard deviations: closer classes are confused
_LEAST_SHARE = 0.1  # of the squared distance that two classes had in training


def _class_means(model: Model, x: Floats) -> Floats:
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


def adaptation(builder: Builder, model: Model, inputs: Value, scores: Value) -> Value:
    """A step that passes the scores on, corrected once its switch is set."""
    x = model.standardise(model.examples)
    axes = _axes(model)[:, :_MOST_AXES]
    # Only axes that no input can drive past the accumulator keep their true length.
    axes = axes / np.maximum(1, np.abs(axes).sum(axis=0) * inputs.scale * 256 / 2**12)
    count, classes = axes.shape[1], len(model.classes)
    matrix = dense.store(builder, axes.T, np.zeros(count), inputs, 1 / 256, exact_unit=True)
    point, target = builder.work(count), builder.work(classes)
    step_ms = 1000 * model.front_end.step / model.front_end.rate
    first = math.ceil(_STEADY_MS / step_ms) + 1
    weight, most = (1, math.inf) if _is_discriminant(model) else (_NUDGE_WEIGHT, _NUDGE_MOST)
    per_count = weight / 64 / scores.scale  # the correction is summed in Q6
    drop = max(1, 11 - math.ceil(math.log2(per_count)))
    fields = Fields(
        scores=scores.address,
        target=target,
        classes=classes,
        switch=builder.constants([0]),
        projection=builder.record("network.dense", *matrix.fields(inputs.address, point)),
        point=point,
        axes=count,
        centres=builder.constants(np.rint(_class_means(model, x) @ axes * 256).astype(int)),
        shifts=builder.constants([0] * (classes * count)),
        result=builder.header[layout.RESULT],
        run=builder.work(2),
        max_entropy=round(_MAX_ENTROPY * ONE),
        first=first,
        last=first - 1 + math.ceil(_TEACHING_MS / step_ms),
        rate=max(1, round(2**16 * min(0.25, step_ms / _TIME_CONSTANT_MS))),
        gain=min(2**11, round(per_count * 2**drop)),
        drop=drop,
        most=round(min(most / scores.scale, dense.SCORE_LIMIT)),
    )
    builder.step("adaptation.follow", *fields)
    builder.header[layout.LEARNING] = fields.switch
    return Value(target, classes, scores.scale, dense.SCORE_LIMIT)


def round_tables(builder: Builder, model: Model, inputs: Value) -> dict[str, Any]:
    """What a prompted round needs to turn new class means into a discriminant.

    The inverse of the scatter within classes is kept as a diagonal less a few directions, in
    float32: `diagonal - directions.T @ directions`, for inputs in counts.
    """
    x = model.standardise(model.examples) / inputs.scale
    means = _class_means(model, x)
    residuals = x - means[model.example_labels]
    spread = residuals.std(axis=0) + 0.01 / inputs.scale
    residuals /= spread
    sizes, vectors = np.linalg.eigh(residuals.T @ residuals / len(x))
    sizes = (1 - _SHRINKAGE) * sizes + _SHRINKAGE
    rank = min(_RANK, inputs.count - 1)
    small = inputs.count - rank
    floor = sizes[:small].mean()
    directions = (vectors[:, small:] * np.sqrt(1 / floor - 1 / sizes[small:])).T / spread
    diagonal = 1 / floor / spread**2
    gaps = means[:, None] - means[None]
    distances = (gaps**2 @ diagonal) - ((gaps @ directions.T) ** 2).sum(axis=2)
    least = np.maximum(_LEAST_DISTANCE, _LEAST_SHARE * distances)
    return {
        "inputs": inputs.count,
        "input_limit": inputs.limit,
        "rank": rank,
        "precision": builder.constants(np.vstack([diagonal, directions]).astype("<f4").view("<i4")),
        "least_distances": builder.constants(least.astype(int)),
    }


def describe(program: Program, config: dict[str, Any]) -> dict[str, Any]:
    """`config`, with the places in the table that learning changes."""
    *_, classifier, follow = [
        step
        for step in program.steps(layout.DECISION_STEPS)
        if not step.name.startswith("decision.")
    ]
    fields = Fields(*follow.fields)
    size = fields.classes * fields.axes
    if "round" not in config:
        return config | {"changing": [[fields.shifts, size]]}
    _, _, rows, columns, weights, bias, *_ = classifier.fields
    shift = classifier.at + 8
    changing = [[fields.shifts, size], [fields.centres, size], [shift, 1], [bias, rows]]
    places = {"classifier": classifier.at, "adaptation": follow.at}
    return config | {
        "changing": [*changing, [weights, rows * columns // 2]],
        "round": config["round"] | places,
    }
