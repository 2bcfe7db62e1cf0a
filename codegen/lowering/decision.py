"""The steps that every model ends with."""

import math

from codegen.lowering import curves
from codegen.lowering.front_end import WindowSums
from codegen.program import Builder, Value
from firmware.model import layout
from firmware.model.layout import ONE
from host.errors import InputError
from host.models.model import Model
from host.settings.decision import DecisionSettings, rest_class

MOST_CLASSES = 255


def reserve_result(builder: Builder, classes: int) -> None:
    if classes > MOST_CLASSES:
        raise InputError(f"The model has {classes} classes, and a board takes {MOST_CLASSES}.")
    result = builder.work(layout.SCORES + classes)
    builder.header[layout.RESULT], builder.header[layout.CLASSES] = result, classes


def lower(
    builder: Builder, model: Model, settings: DecisionSettings, scores: Value, sums: WindowSums
) -> None:
    result, classes = builder.header[layout.RESULT], len(model.classes)
    rest = rest_class(model.classes, settings)
    builder.meta |= {"rest": rest, "score_unit": scores.scale}

    to_bits = min(2**30, max(1, round(scores.scale / math.log(2) * 2**26)))
    far, per_bit = max(1, 2**30 // to_bits), round(ONE / math.log2(classes))
    tables = curves.falling(builder), curves.rising(builder)
    builder.step(
        "decision.confidence", scores.address, result, classes, far, to_bits, per_bit, *tables
    )

    step_ms = 1000 * model.front_end.step / model.front_end.rate
    votes = max(1, round(settings.vote_ms / step_ms))
    limits = round(settings.min_confidence * ONE), round(settings.max_entropy * ONE)
    builder.step("decision.vote", result, *limits, builder.work(votes), votes)

    per_count = sums.channels * sums.length / 2**sums.level_drop
    ranges = [
        _speed_range(weak * per_count, strong * per_count, 1 if i == rest else settings.min_speed)
        for i, (weak, strong) in enumerate(model.strength)
    ]
    rise = math.ceil(ONE * step_ms / max(settings.ramp_ms, step_ms))
    levels = sums.of("abs"), sums.channels, sums.level_drop
    builder.step(
        "decision.speed", result, *levels, builder.constants(ranges), rise, builder.work(2)
    )


def _speed_range(weak: float, strong: float, min_speed: float) -> list[int]:
    """shift, low, width, gain, slowest."""
    span, slowest = max(1, round(strong - weak)), round(min_speed * ONE)
    shift = max(0, span.bit_length() - 10)
    width = span >> shift
    return [shift, max(0, round(weak)) >> shift, width, ((ONE - slowest) << 15) // width, slowest]
