"""From the inner states' scores to a decision, by weighing their evidence over time."""

import math

import numpy as np

from codegen.program import Builder, Program, Value
from codegen.program.memory import Memory, fits
from codegen.steps import network, variants
from codegen.steps.registry import Cycles, cycles, per, step
from firmware.model import layout
from host.intent import following
from host.intent.following import NO_WAY, UNIT, Rules
from host.models.layer import Floats, Layer
from host.models.states import States

FORGET = 3  # the bits of the result's HOLD that say that the signal is bad
_STATE = cycles(thumb=115, viper=520, ulab=12_000)
_WAY = cycles(thumb=22, viper=90, ulab=2100)


def lower_scores(builder: Builder, states: States, recent: Value, example: Floats) -> Value:
    """A score for each row."""
    rows = Layer("dense", {"weights": states.weights, "bias": states.bias}, {"scores": True})
    return network.lower_dense(builder, rows, recent, example)


def lower_following(builder: Builder, states: States, scores: Value, rest: int | None) -> int:
    """Returns the address of the states' costs."""
    if scores.count > len(states):
        best = Layer("largest", options={"classes": len(states)})
        scores = variants.lower_largest(builder, best, scores, np.empty(0))
    rules, (temperature, cap) = Rules.of(states, rest), states.limits[:2]
    gain = min(2**29, max(1, round(scores.scale / temperature * UNIT * 2**16)))
    ways = np.argwhere(rules.moves < NO_WAY)
    per_state = rules.commands + 1, rules.handicaps, rules.entries, np.bincount(ways[:, 0])
    builder.step(
        "intent.follow",
        scores.address,
        len(states),
        builder.header[layout.RESULT],
        math.ceil(min(cap * UNIT * 2**16, 2**30) / gain),
        gain,
        builder.constants(np.column_stack(per_state)),
        builder.constants(np.column_stack([ways[:, 1], rules.moves[*ways.T]])),
        builder.constants(rules.leads),
        rules.rest + 1,
        kept := builder.work(1 + 2 * len(states)),
    )
    return kept + 1


def _follow_cost(program: Program, fields: dict[str, int]) -> Cycles:
    ways = program.read(fields["table"], 4 * fields["count"])[3::4].sum()
    return fields["count"] * _STATE + ways * _WAY


@step(_follow_cost)
def follow(
    memory: Memory,
    source: int,
    count: int,
    result: int,
    far: int,
    gain: int,
    table: int,
    ways: int,
    leads: int,
    rest: int,
    kept: int,
) -> None:
    """See `host.intent.following`. A score that is `far` below the best can be no worse.

    `table` holds each state's command + 1, handicap, cost of entry and number of ways in, and
    `ways` the state that each comes from and its cost. `rest` is that class + 1. `kept` is the
    commanded class + 2, or 0 before the first window; then each state's cost, and room for more.
    """
    commands, handicaps, entries, counts = memory.constants(table, 4 * count).reshape(-1, 4).T
    origins, costs = memory.constants(ways, 2 * counts.sum()).reshape(-1, 2).T
    moves = np.full((count, count), NO_WAY)
    moves[np.repeat(np.arange(count), counts), origins] = costs
    needed = memory.constants(leads, 4).reshape(2, 2)
    rules = Rules(commands - 1, moves, entries, handicaps, needed, rest - 1)

    scores = memory.read(source, count)
    gaps = np.minimum(fits(scores.max(axis=1, keepdims=True) - scores), far)
    forget = memory.read(result + layout.HOLD, 1)[:, 0] & FORGET
    state = memory.read(kept, 1 + count)[0]
    before = state[1:] if state[0] else following.fresh(rules)
    path = following.follow(rules, fits(gaps * gain) >> 16, forget, before, max(-1, state[0] - 2))
    memory.write(kept, np.column_stack([path.commanded + 2, path.costs]))
    memory.write(result + layout.DECISION, path.decisions)


@step(per(thumb=20, viper=50, ulab=500))
def ignore(memory: Memory, result: int, ignored: int) -> None:
    """Hold still where a vote has gone to a class that must move nothing."""
    decisions = memory.read(result + layout.DECISION, 1)
    memory.write(result + layout.DECISION, np.where(decisions == ignored, -1, decisions))
