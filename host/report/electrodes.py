"""Signal quality, channel by channel."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.recordings import Recording, quality
from host.report.markup import Markup, meter, percent, table, tag

FAINT_DB, FULL_BAR_DB = 2, 40
SAMPLES_PER_RUN = 2000
GRAVE = ("dead", "duplicate")


def troubles(channel: quality.ChannelQuality) -> list[str]:
    """One word for each thing that is wrong with a channel."""
    found = {
        "dead": channel.dead,
        "duplicate": channel.duplicate_of is not None,
        "clipping": channel.clipped > quality.CLIPPED_LIMIT,
        "hum": channel.hum > quality.HUM_LIMIT,
    }
    return [word for word, present in found.items() if present]


def summarise(recordings: Sequence[Recording]) -> list[dict[str, Any]]:
    first = recordings[0]
    judged = quality.assess(quality.excerpt(recordings), first.rate).channels
    levels = _gesture_levels(recordings)
    rows = []
    for name, channel, level in zip(first.channels, judged, levels.T, strict=True):
        quiet, loud = float(level.min()), float(level.max())
        contrast = 20 * math.log10(loud / quiet) if quiet > 0 else None
        faint = not channel.dead and contrast is not None and contrast < FAINT_DB
        rows.append(
            {
                "name": name,
                "quiet": quiet,
                "loud": loud,
                "contrast": contrast,
                "hum": channel.hum,
                "clipped": channel.clipped,
                "troubles": troubles(channel) + ["faint"] * faint,
            }
        )
    return rows


def _gesture_levels(recordings: Sequence[Recording]) -> NDArray[np.float64]:
    """(gestures, channels): the median over each gesture's runs of the RMS, or the envelope."""
    levels = defaultdict(list)
    for recording in recordings:
        for start, stop, label, _ in recording.runs():
            if label >= 0:
                run = recording.emg[start : stop : (stop - start) // SAMPLES_PER_RUN + 1]
                run = run.astype(np.float64)
                raw = recording.signal == "raw"
                levels[label].append(run.std(axis=0) if raw else np.abs(run.mean(axis=0)))
    return np.array([np.median(runs, axis=0) for runs in levels.values()])


def electrode_table(rows: Sequence[dict[str, Any]]) -> Markup:
    headings = ["Channel", "Quietest", "Loudest", "Contrast", "Hum", "Clipped", "Verdict"]
    return table(headings, map(_row, rows))


def _row(channel: dict[str, Any]) -> list[str]:
    contrast, words = channel["contrast"], channel["troubles"]
    tone = "bad" if set(words) & set(GRAVE) else "warn" if words else "good"
    return [
        channel["name"],
        _level(channel["quiet"]),
        _level(channel["loud"]),
        "–" if contrast is None else meter(contrast / FULL_BAR_DB, f"{contrast:.0f} dB"),
        percent(channel["hum"], 0),
        percent(channel["clipped"], 2),
        tag("span", ", ".join(words) or "good", class_=f"badge {tone}"),
    ]


def _level(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
