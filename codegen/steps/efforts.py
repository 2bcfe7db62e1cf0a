"""Speeds for models that tell each movement's own effort: direct control, and pairs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from codegen.program import Builder, Value
from codegen.program.memory import Memory, fits
from codegen.steps import network
from codegen.steps.registry import per, step
from firmware.model import layout
from firmware.model.layout import ONE
from host.models.layer import Layer
from host.models.model import Model
from host.settings.decision import DecisionSettings

_REACH = 8.0  # times the effort of full speed


def lower_efforts(builder: Builder, model: Model, layer: Layer, inputs: Value) -> Value:
    """`layer` gives each movement's effort, which is 0 at the least speed and 1 at full speed."""
    layer = replace(layer, options={"reach": _REACH})
    frames = model.standardise(model.examples).reshape(-1, inputs.count)
    return network.lower_dense(builder, layer, inputs, frames)


def lower_speeds(
    builder: Builder,
    model: Model,
    settings: DecisionSettings,
    efforts: Value,
    parts: Sequence[Sequence[int]],
) -> int:
    """`parts` has each class's efforts; one with none, such as rest, goes at full speed.

    Returns the address of the speed of each of the decided class's parts.
    """
    step_ms, width = model.front_end.step_ms, max(map(len, parts))
    table = [[*(np.array(own or [efforts.count]) + 1), *[0] * width][:width] for own in parts]
    full, slowest = max(1, round(1 / efforts.scale)), round(settings.min_speed * ONE)
    target = builder.work(width)
    builder.step(
        "efforts.speeds",
        efforts.address,
        efforts.count,
        builder.header[layout.RESULT],
        builder.constants(table),
        width,
        full,
        math.ceil(((ONE - slowest) << 12) / full),
        slowest,
        math.ceil(ONE * step_ms / max(settings.ramp_ms, step_ms)),
        builder.work(efforts.count + 1),
        target,
    )
    return target


@step(per("count", "width", thumb=45, viper=150, ulab=3000))
def speeds(
    memory: Memory,
    source: int,
    count: int,
    result: int,
    table: int,
    width: int,
    full: int,
    gain: int,
    slowest: int,
    rise: int,
    ramps: int,
    target: int,
) -> None:
    """Each movement has its own ramp, so one joint keeps its pace when another joins it.

    `table` has `width` words for each class: a movement + 1, or 0. Movement `count` has no effort.
    """
    rows = memory.constants(table, width * memory.program[layout.CLASSES]).reshape(-1, width)
    decisions = memory.read(result + layout.DECISION, 1)
    parts = rows[decisions[:, 0]] * (decisions >= 0)
    moving = (parts[:, :, None] == np.arange(1, count + 2)).any(axis=1)
    risen, ramp = np.empty(moving.shape, np.int64), memory.read(ramps, count + 1)[0]
    for row, own in enumerate(moving):
        risen[row] = ramp = np.minimum(ramp + rise, ONE) * own
    efforts = np.pad(memory.read(source, count), ((0, 0), (0, 1)), constant_values=full)
    wanted = np.minimum(slowest + (fits(efforts.clip(0, full) * gain) >> 12), ONE)
    each = np.pad(fits(wanted * risen) >> 15, ((0, 0), (1, 0)))
    memory.write(ramps, risen)
    memory.write(target, np.take_along_axis(each, parts, axis=1))
    memory.write(result + layout.SPEED, each.max(axis=1))
