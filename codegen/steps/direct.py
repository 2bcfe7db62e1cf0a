"""Direct control: from the levels of one or two sites to a decision and its speed."""

import numpy as np

from codegen.program import Builder, Value
from codegen.program.memory import Memory
from codegen.steps import efforts
from codegen.steps.registry import per, step
from firmware.model import layout
from firmware.model.hold import STOPS
from host.intent import direct
from host.intent.direct import Rules, State
from host.models.model import Model
from host.models.sites import Sites
from host.settings.decision import DecisionSettings

_BEYOND_REACH = 2**17


def lower(
    builder: Builder, model: Model, sites: Sites, settings: DecisionSettings, levels: Value
) -> None:
    layer, slack = sites.adjusted(model, settings)
    value = efforts.lower_efforts(builder, model, layer, levels)
    *limits, dwell, most_wait = Rules.of(model, settings, sites, slack)
    builder.step(
        "direct.decide",
        value.address,  # padded with zeros, which serve as a second site that is never active
        builder.header[layout.RESULT],
        *(round(min(limit / value.scale, _BEYOND_REACH)) for limit in limits),
        dwell,
        most_wait,
        builder.constants(np.array(direct.commands(sites)) + 1),
        builder.work(len(State._fields)),
    )
    own = sites.labels.tolist()
    parts = [[own.index(label)] if label in own else [] for label in range(len(model.classes))]
    efforts.lower_speeds(builder, model, settings, value, parts)


@step(per(thumb=220, viper=700, ulab=12_000))
def decide(
    memory: Memory,
    source: int,
    result: int,
    first_slack: int,
    second_slack: int,
    both_from: int,
    dwell: int,
    most_wait: int,
    classes: int,
    state: int,
) -> None:
    """See `host.intent.direct`. `classes` holds the class + 1 of neither site, each, and both."""
    rules = Rules(first_slack, second_slack, both_from, dwell, most_wait)
    forget = memory.read(result + layout.HOLD, 1)[:, 0] & STOPS
    before = State(*memory.read(state, len(State._fields))[0].tolist())
    states = direct.follow(rules, memory.read(source, 2), forget, before)
    memory.write(state, states)
    decisions = direct.decisions(states, memory.constants(classes, 4) - 1)
    memory.write(result + layout.DECISION, np.where(forget, -1, decisions))
