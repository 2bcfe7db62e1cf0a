"""Hears a brief gesture, once each time that it is made."""

import math

import numpy as np

from codegen.program import Builder, Value, WindowSums
from codegen.program.memory import Memory
from codegen.steps import features, inputs, network
from codegen.steps.registry import per, step
from firmware.model import hold, layout
from host.models.brief import Detector
from host.signal.features import FEATURES

_REACH = 12.0  # in log level, from rest: more than 16 bits can span
_SCORE_UNIT = 1 / 256
_DEAF_MS = 800  # after the score was last above 0


def lower(builder: Builder, detector: Detector, sums: WindowSums, step_ms: float) -> None:
    frames, channels = detector.weights.shape
    logs = features.lower_sum(builder, FEATURES["log-mav"], sums)
    levels = inputs.scaled(builder, [logs], detector.resting, np.ones(channels), _REACH)
    history = builder.work(frames * channels)
    builder.step("inputs.history", levels.address, history, channels, frames)
    recent = Value(history, frames * channels, levels.scale, levels.limit)
    line = detector.weights.reshape(1, -1), np.array([detector.bias])
    score = network.apply(builder, network.store(builder, *line, recent, _SCORE_UNIT), recent)
    result, deaf = builder.header[layout.RESULT], math.ceil(_DEAF_MS / step_ms)
    builder.step("brief.hear", score.address, result, deaf, builder.work(1))


@step(per(thumb=50, viper=150, ulab=3000))
def hear(memory: Memory, source: int, result: int, deaf: int, state: int) -> None:
    """Set HEARD in the result's HOLD. `state` is how long it stays deaf; a fault deafens it too."""
    words, left, rows = memory.read(result + layout.HOLD, 1)[:, 0], memory.read(state, 1)[0, 0], []
    for word, score in zip(words.tolist(), memory.read(source, 1)[:, 0].tolist(), strict=True):
        heard = score > 0 and not left and not word & hold.STOPS
        left = deaf if score > 0 or word & hold.STOPS else max(0, left - 1)
        rows.append((word & ~hold.HEARD | hold.HEARD * heard, left))
    memory.write(result + layout.HOLD, np.array(rows)[:, 0])
    memory.write(state, np.array(rows)[:, 1])
