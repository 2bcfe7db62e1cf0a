"""The tables for learning on the board, worked out from the model's stored examples."""

from itertools import takewhile
from typing import Any

import numpy as np

from codegen.program import Builder, Program, Value
from codegen.steps.adaptation import Fields, class_means
from firmware.model import layout
from host.models.model import Model

_RANK = 8  # more directions of scatter than this gained under a point
_SHRINKAGE = 0.1
_LEAST_DISTANCE = 9.0  # squared, in standard deviations: closer classes are confused
_LEAST_SHARE = 0.1  # of the squared distance that two classes had in training


def round_tables(builder: Builder, model: Model, inputs: Value) -> dict[str, Any]:
    """What a prompted round needs to turn new class means into a discriminant.

    The inverse of the scatter within classes is kept as a diagonal less a few directions, in
    float32: `diagonal - directions.T @ directions`, for inputs in counts.
    """
    x = model.standardise(model.examples) / inputs.scale
    means = class_means(model, x)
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
    steps = program.steps(layout.DECISION_STEPS)
    *earlier, classifier, follow = takewhile(lambda step: step.name != "decision.confidence", steps)
    fields = Fields(*follow.fields)
    size = fields.classes * fields.axes
    # With or without a button, so that what was learnt outlasts a change of that setting.
    layers = [step for step in (*earlier, classifier) if step.name == "network.dense"]
    if layers != [classifier]:
        return config | {"changing": [[fields.shifts, size]]}
    _, _, rows, columns, weights, bias, *_ = classifier.fields
    shift = classifier.at + 8
    changing = [[fields.shifts, size], [fields.centres, size], [shift, 1], [bias, rows]]
    config = config | {"changing": [*changing, [weights, rows * columns // 2]]}
    if "round" in config:
        config["round"] = config["round"] | {"classifier": classifier.at, "adaptation": follow.at}
    return config
