"""Several joints at once: moving only the one that is sure, and each at its own speed."""

import numpy as np

from codegen.program import Builder, Value
from codegen.program.memory import Memory, fits
from codegen.steps import efforts
from codegen.steps.registry import per, step
from firmware.model import layout
from firmware.model.hold import STOPS
from host.intent import sure_part
from host.intent.sure_part import Sharing
from host.models.layer import Layer
from host.models.model import Model
from host.models.pairs import movements_of, parts_of
from host.settings.decision import DecisionSettings


def lower_sure_part(
    builder: Builder, model: Model, settings: DecisionSettings, costs: int | None
) -> None:
    """`costs` is the address of those of the inner states, if they decide."""
    sharing, result = Sharing.of(model, settings), builder.header[layout.RESULT]
    unit = 1 if costs else builder.meta["score_unit"]
    builder.step(
        "pairs.fall_back",
        costs or result + layout.SCORES,
        len(sharing.masks),
        1 if costs else 0,
        builder.constants(np.column_stack([sharing.masks, sharing.handicaps])),
        builder.constants(sharing.classes),
        len(sharing.classes),
        round(sharing.margin / unit),
        sharing.dwell,
        result,
        builder.work(2),
    )


def lower_speeds(
    builder: Builder, model: Model, settings: DecisionSettings, layer: Layer, inputs: Value
) -> None:
    movements = movements_of(model.classes)
    parts = [[movements.index(part) for part in own] for own in parts_of(model.classes)]
    value = efforts.lower_efforts(builder, model, layer, inputs)
    builder.address_in_meta(
        "part_speeds", efforts.lower_speeds(builder, model, settings, value, parts)
    )


@step(per("count", thumb=75, viper=250, ulab=6000))
def fall_back(
    memory: Memory,
    source: int,
    count: int,
    are_costs: int,
    table: int,
    classes: int,
    movements: int,
    margin: int,
    dwell: int,
    result: int,
    state: int,
) -> None:
    """See `host.intent.sure_part`. `source` is costs or scores; `table`, masks and handicaps."""
    masks, handicaps = memory.constants(table, 2 * count).reshape(-1, 2).T
    sharing = Sharing(masks, handicaps, memory.constants(classes, movements), margin, dwell)
    costs = fits(memory.read(source, count) * (1 if are_costs else -1))
    words = memory.read(result, layout.SCORES)
    before = memory.read(state, 2)[0].tolist()
    states = sure_part.follow(sharing, costs, words[:, layout.HOLD] & STOPS, before)
    memory.write(state, states)
    decisions = sure_part.filled_in(sharing, states, words[:, layout.DECISION])
    memory.write(result + layout.DECISION, decisions)
