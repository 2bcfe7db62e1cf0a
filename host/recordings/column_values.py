"""What a column's values say that it holds, where its name does not."""

import re

import numpy as np

from host.recordings.recording import Array
from host.recordings.table import Column

_GLANCE = 20_000


def is_constant(values: Array) -> bool:
    # The first few values settle it for any signal.
    return len(values) > 0 and all((part == values[0]).all() for part in (values[:64], values))


def changes(values: Array) -> float:
    """The share of values that differ from the one before."""
    return float(np.count_nonzero(values[1:] != values[:-1]) / max(1, len(values)))


def is_stepwise(column: Column) -> bool:
    """A few names or small whole numbers, each kept for a long while."""
    values = column.values
    differs = values[1:] != values[:-1]
    if column.numeric and not 0 < np.count_nonzero(differs) <= len(values) / 25:
        return False
    edges = np.flatnonzero(differs)
    if not column.numeric:
        # Under a heading of its own, one text throughout is a remark rather than a gesture.
        texts = values[np.r_[0, edges + 1]].tolist() if column.texts is None else column.texts
        named = sum(map(bool, texts)) > (1 if column.name else 0)
        return named and len(edges) <= len(values) / 5
    levels, lengths = values[np.r_[0, edges + 1]], np.diff(edges, prepend=-1, append=len(differs))
    if np.count_nonzero(lengths == 1) <= len(values) / 500 and np.sum(lengths >= 20) >= 2:
        levels, lengths = levels[lengths > 1], lengths[lengths > 1]  # torn lines
    small = (levels == np.rint(levels)) & (levels >= -1) & (levels < 200)
    return bool(np.median(lengths) >= 20 and small.all() and np.ptp(levels))


def is_slower(column: Column) -> bool:
    """Numbers that end well before the table does, or that fill every so-manyth row."""
    if column.texts is not None:
        if not all(re.fullmatch(r"(-?[\d.,]+([eE][+-]?\d+)?)?", text) for text in column.texts):
            return False
        filled = np.array([bool(text) for text in column.texts])[column.values]
    elif column.fault.endswith("is empty"):
        filled = ~np.isnan(column.values)
    else:
        return False
    rows = np.flatnonzero(filled)
    if len(rows) < 3:
        return False
    gaps = np.diff(rows)
    early = column.numeric and gaps.max() == 1 and len(rows) < 0.9 * len(filled)
    return bool(early or (gaps.mean() > 1.2 and gaps.max() <= 2 * gaps.min()))


def is_in_volts_of(volts: Column, counts: Column) -> bool:
    """Whether one column is only the other, converted."""
    if len(volts.values) != len(counts.values) or len(volts.values) < 20:
        return False
    with np.errstate(all="ignore"):
        if not _in_step(volts, counts, rows=12):  # a quick no
            return False
        ours, theirs = (np.diff(c.values[:_GLANCE].astype(np.float64)) for c in (volts, counts))
        slope = (ours @ theirs) / (theirs @ theirs)
        explained = slope * (ours @ theirs) / (ours @ ours)
    return bool(explained > 0.7 and abs(np.log(abs(slope))) > 0.1 and _in_step(volts, counts))


def _in_step(volts: Column, counts: Column, rows: int = _GLANCE) -> bool:
    """Equal counts give equal volts, however these are rounded."""
    order = np.argsort(counts.values[:rows], kind="stable")
    ours, theirs = (np.diff(c.values[order].astype(np.float64)) for c in (volts, counts))
    return bool((ours >= 0).all() and not ours[theirs == 0].any())


def roughness(emg: Array) -> Array:
    """Per column, its steps' variance over its own: 2 for white noise, near 0 for movement."""
    head = emg[:_GLANCE].astype(np.float64)
    return np.diff(head, axis=0).var(axis=0) / (head.var(axis=0) + 1e-300)


def run_together(emg: Array) -> tuple[int, int, int, int] | None:
    """Of lone values far beyond the converter's range: how many, the first's place, the range."""
    if emg.dtype.kind != "i" or len(emg) < 100:
        return None
    sizes = np.abs(emg[:: 1 + len(emg) // _GLANCE].T.astype(np.int64))
    reach, usual = max(-int(emg.min()), int(emg.max())), 0
    for own in sizes[np.argsort(-sizes.max(axis=1))]:  # the loudest channel mostly settles it
        usual = max(usual, int(np.quantile(own, 0.99)))
        span = 1 << max(8, usual.bit_length())
        if reach < 4 * span:
            return None
    rows, channels = np.nonzero((emg >= 4 * span) | (emg <= -4 * span))
    # A real burst rises and falls over several samples.
    beside = emg[[np.abs(rows - 1), np.where(rows + 1 < len(emg), rows + 1, rows - 1)], channels]
    lone = np.flatnonzero((np.abs(beside.astype(np.int64)) < span).all(axis=0))
    if len(lone) <= len(rows) / 2:
        return None
    largest = int(np.max(emg, where=emg < 2 * span, initial=1))
    return len(lone), int(rows[lone[0]]), int(channels[lone[0]]), 1 << largest.bit_length()
