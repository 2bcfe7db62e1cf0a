"""Names a channel that no longer fits the others.

Three things hold of a sound electrode in any gesture and at any place on the arm. When it is loud,
its pitch is a muscle's, and its neighbours hear some of the same. And it is never much fainter
than at rest. A channel that breaks one for a while has failed, until it has kept them all for
longer. A pitch far too high fails it at once.
"""

import math
from collections.abc import Sequence

import numpy as np

from codegen.program import Builder, Measure, WindowSums
from codegen.program.memory import Memory, Words, fits
from codegen.steps.registry import cycles, step
from firmware.model import hold, layout
from host.models.healthy_channels import CORRELATIONS, HealthyChannels, coupling_rate
from host.signal import FrontEnd
from host.signal.features import pairs

_FAILING_MS, _RECOVERY_MS = 300, 1200
_PITCH_NOISE = 0.8  # of its logarithm, over the root of the samples: what one window can be off by
_HIGHEST_PITCH = 1023
_APART, _FAR_APART = 329, 363  # Q8: a pitch over the other channels' mean one
_LIMITS = 5
_OUTPUT_BITS = hold.MISFIT | hold.UNFAMILIAR | hold.WANTS_ROUND


def lower(
    builder: Builder,
    front_end: FrontEnd,
    healthy: HealthyChannels,
    sums: WindowSums,
    measures: Sequence[Measure],
) -> None:
    """`measures` are those of the front end's features."""
    channels, drop = sums.channels, max(0, (65535 * sums.length).bit_length() - 23)
    by_name = dict(zip(front_end.features, measures, strict=True))
    chosen, source, coupling = pairs(channels), 0, np.zeros(channels)
    if healthy.least_coupling.any():
        measure = next(by_name[name] for name in CORRELATIONS if name in by_name)
        partners = np.bincount([channel for pair in chosen for channel in pair[:2]])
        source, coupling = measure.address, healthy.least_coupling * partners / measure.scale
    pitch = 256 * healthy.highest_pitch
    limits = [
        healthy.faintest * sums.length,
        healthy.loud * sums.length,
        pitch,
        pitch * math.exp(_PITCH_NOISE / math.sqrt(sums.length)),
        coupling,
    ]
    listed = [a | b << 8 for a, b, _ in chosen] if source else []
    step_ms = 1000 * front_end.step / front_end.rate
    failing = 2 * math.ceil(_FAILING_MS / step_ms)
    builder.step(
        "misfit.check",
        builder.header[layout.RESULT],
        channels,
        sums.of("abs"),
        sums.of("slope"),
        sums.length,
        drop,
        builder.constants(np.rint(limits).astype(int).T),
        source,
        builder.constants(listed),
        len(listed),
        max(1, round(256 * coupling_rate(front_end))),
        builder.work(len(listed)),
        builder.work(2 * channels),
        failing,
        max(failing, math.ceil(_RECOVERY_MS / step_ms)),
        builder.work(2 * channels),
    )


_CHANNEL, _PAIR = cycles(240, 750, 22_000), cycles(60, 200, 4000)


@step(lambda _, fields: fields["channels"] * _CHANNEL + fields["count"] * _PAIR)
def check(
    memory: Memory,
    result: int,
    channels: int,
    levels: int,
    slopes: int,
    floor: int,
    drop: int,
    limits: int,
    correlations: int,
    listed: int,
    count: int,
    rate: int,
    means: int,
    scratch: int,
    failing: int,
    top: int,
    state: int,
) -> None:
    """`limits` has, for each channel: faintest, loud, two pitches, and the least coupling.

    `state` is each channel's evidence, then whether each has failed. While the guard holds, the
    evidence stands still, so that the guard's own faults end when it says.
    """
    table = memory.constants(limits, _LIMITS * channels)
    faintest, loud, high, shrill, least = table.reshape(-1, _LIMITS).T
    level = memory.read(levels, channels) + floor
    pitch = fits((memory.read(slopes, channels) + floor) >> drop << 8) // (level >> drop)
    pitch = np.minimum(pitch, _HIGHEST_PITCH)
    coupling = _couplings(memory, channels, correlations, listed, count, rate, means)
    memory.write(scratch, np.hstack([pitch, coupling]))
    own, others = pitch * (channels - 1) << 8, pitch.sum(axis=1, keepdims=True) - pitch
    at_once = (level > loud) & (pitch > shrill) & (own > others * _FAR_APART)
    odd = ((pitch > high) & (own > others * _APART)) | (coupling < least)
    odd = (odd & (level > loud)) | (level < faintest)

    words = memory.read(result + layout.HOLD, 1)[:, 0]
    words = np.where(words & hold.HELD, words & ~_OUTPUT_BITS, 0)
    kept = np.zeros((len(words), 2 * channels), np.int64)
    before = memory.read(state, 2 * channels)[0]
    for channel in np.flatnonzero(odd.any(axis=0) | (before[:channels] > 0)).tolist():
        evidence, failed = before[channel::channels].tolist()
        rows, marked = [], words.tolist()
        for row, (word, sign, sure) in enumerate(
            zip(marked, odd[:, channel].tolist(), at_once[:, channel].tolist(), strict=True)
        ):
            if not word & hold.HELD or (
                word >> hold.FIRST_NAME and channel not in hold.named(word)
            ):
                evidence = min(top, evidence + 2) if sign else max(0, evidence - 1)
                failed = int(evidence >= failing or (failed and evidence > 0))
                if failed or sure:
                    marked[row] = hold.naming(word | hold.MISFIT, channel)
            rows.append((evidence, failed))
        kept[:, channel::channels], words = rows, np.array(marked)
    memory.write(state, kept)
    memory.write(result + layout.HOLD, words)


def _couplings(
    memory: Memory, channels: int, source: int, listed: int, count: int, rate: int, means: int
) -> Words:
    """(windows, channels): the sum of the sizes of each channel's running correlations."""
    if not count:
        return np.zeros((len(memory.work), channels), np.int64)
    rows, mean = memory.read(source, count), memory.read(means, count)[0]
    for row in rows:
        row[:] = mean = mean + ((row - mean) * rate >> 8)
    memory.write(means, rows)
    both, numbers = memory.constants(listed, count)[:, None], np.arange(channels)
    return np.abs(rows) @ ((both & 255 == numbers) | (both >> 8 == numbers))
