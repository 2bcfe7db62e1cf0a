"""A picture of some recordings: each channel over time and by frequency, and the labels."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from host.errors import InputError, require
from host.files import replacing
from host.recordings import quality
from host.recordings.recording import UNLABELLED, Recording

_POINTS = 2000
_MOST_CHANNELS = 64
_INK = "#23445f"


def plot(recordings: Sequence[Recording], path: Path) -> None:
    """Save as the ending of `path` says: .png, .svg or .pdf."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {path}: the name must end in .png, .svg or .pdf.")
    matplotlib = require("matplotlib", "plots", "--plot")
    from matplotlib.figure import Figure

    first = recordings[0]
    names = first.channels[:_MOST_CHANNELS]
    heights = [max(0.6, 0.17 * len(first.classes)), *[0.7 if len(names) > 3 else 1.6] * len(names)]
    # Names are the user's text: a dollar sign in one must not start a formula.
    with matplotlib.rc_context({"text.parse_math": False, "font.size": 8}):
        figure = Figure(figsize=(12, sum(heights) + 1), layout="constrained")
        axes = figure.subplots(
            len(heights), 2, sharex="col", width_ratios=[4, 1], height_ratios=heights
        )
        _draw_labels(axes[0, 0], recordings)
        axes[0, 1].axis("off")
        _draw_signals(axes[1:, 0], recordings, names)
        _draw_spectra(axes[1:, 1], recordings)
        figure.suptitle(_title(recordings, len(names)), fontsize=11)
        with replacing(path) as temporary:
            figure.savefig(temporary, dpi=110)


def _title(recordings: Sequence[Recording], shown: int) -> str:
    first = recordings[0]
    parts = [Path(first.name).name, f"{first.rate:g} Hz"]
    if len(recordings) > 1:
        parts[0] += f" and {len(recordings) - 1} more"
    if shown < len(first.channels):
        parts.append(f"the first {shown} of {len(first.channels)} channels")
    if any(recording.synthetic for recording in recordings):
        parts.append("synthetic")
    return ", ".join(parts)


def _draw_labels(axis: Any, recordings: Sequence[Recording]) -> None:
    classes, offset = recordings[0].classes, 0.0
    spans: list[list[tuple[float, float]]] = [[] for _ in classes]
    for recording in recordings:
        for start, stop, label, _ in recording.runs():
            if label != UNLABELLED:
                spans[label].append(
                    (offset + start / recording.rate, (stop - start) / recording.rate)
                )
        offset += recording.seconds
    for label, own in enumerate(spans):
        axis.broken_barh(own, (label - 0.4, 0.8), color=f"C{label % 10}", linewidth=0)
    axis.set_yticks(range(len(classes)), [name[:24] for name in classes])
    axis.set(xlim=(0, offset), ylim=(max(len(classes), 1) - 0.4, -0.6))
    if not classes:
        axis.text(0.5, 0.5, "no labels", ha="center", va="center", transform=axis.transAxes)


def _draw_signals(axes: Any, recordings: Sequence[Recording], names: Sequence[str]) -> None:
    """The least and greatest value under each pixel, so that no spike is lost."""
    stride = max(1, sum(recording.samples for recording in recordings) // _POINTS)
    times, lows, highs, offset = [], [], [], 0.0
    for recording in recordings:
        starts = np.arange(0, recording.samples, stride)
        times.append(offset + starts / recording.rate)
        lows.append(np.minimum.reduceat(recording.emg, starts))
        highs.append(np.maximum.reduceat(recording.emg, starts))
        offset += recording.seconds
    time = np.concatenate(times).repeat(2)
    trace = np.stack([np.concatenate(lows), np.concatenate(highs)], axis=1).reshape(len(time), -1)
    for channel, (axis, name) in enumerate(zip(axes, names, strict=True)):
        axis.plot(time, trace[:, channel], color=_INK, linewidth=0.4)
        axis.set_ylabel(name[-24:], rotation=0, ha="right", va="center")
    axes[-1].set_xlabel("Time (s)")


def _draw_spectra(axes: Any, recordings: Sequence[Recording]) -> None:
    frequency, powers = quality.spectrum(quality.excerpt(recordings), recordings[0].rate)
    power = powers.mean(axis=0)
    decibels = 10 * np.log10(np.maximum(power / (power.max(axis=0) + 1e-300), 1e-9))
    for channel, axis in enumerate(axes):
        axis.plot(frequency[1:], decibels[1:, channel], color=_INK, linewidth=0.7)
    axes[0].set_title("Spectrum (dB below its peak)", fontsize=8)
    axes[-1].set_xlabel("Frequency (Hz)")
