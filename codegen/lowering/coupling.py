"""Pairwise coupling: log odds to probabilities of pairs, to those of classes, to their logs."""

from scipy.special import expit

from codegen.lowering.activation import tabulate
from codegen.lowering.features import LOG_UNIT, logarithm
from codegen.program import Builder, Value
from codegen.reference.coupling import CERTAIN
from host.models.layer import Floats, Layer

SWEEPS = 6


def lower(builder: Builder, layer: Layer, value: Value, example: Floats) -> Value:
    classes = int(layer.options["classes"])
    wins = tabulate(builder, expit, value, CERTAIN)
    shares = builder.work(classes)
    builder.step("coupling.solve", wins.address, shares, classes, SWEEPS)
    logs = logarithm(builder, range(shares, shares + classes), 0)
    scores = builder.work(classes)
    builder.step("coupling.halve", logs, scores, classes)
    return Value(scores, classes, 2 * LOG_UNIT, 32767)
