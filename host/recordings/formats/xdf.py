"""XDF, as Lab Streaming Layer records: an EMG stream, and a stream of markers as its labels."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from host.errors import require
from host.recordings import columns, limits, timing
from host.recordings.column_names import Role, role_of
from host.recordings.contents import Contents, Unreadable, listed
from host.recordings.formats import annotations
from host.recordings.table import Column
from host.settings.data import DataSettings

NAME = "XDF"
_MARKERS_PER_SECOND = 5


class _Complaints(logging.Handler):
    """The library skips damaged chunks, and only logs that it did."""

    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += record.levelno >= logging.ERROR


def read(path: Path, settings: DataSettings) -> Contents:
    pyxdf = require("pyxdf", "formats", f"Reading {path.name}")
    limits.check_unpacked(path.stat().st_size)
    for header in pyxdf.resolve_streams(str(path)):
        limits.check_channels(header["channel_count"])
    complaints, log = _Complaints(), logging.getLogger("pyxdf")
    log.addHandler(complaints)
    try:
        streams, _ = pyxdf.load_xdf(str(path))
    finally:
        log.removeHandler(complaints)
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    markers = list(filter(_is_markers, streams))
    stream = _choose([s for s in streams if not _is_markers(s)], settings.variable)

    stamps, values = stream["time_stamps"], stream["time_series"]
    described = _find(stream["info"], "desc", "channels").get("channel") or []
    described += [{}] * values.shape[1]
    table = [_column(entry or {}, own) for entry, own in zip(described, values.T, strict=False)]
    contents = columns.interpret(NAME, table, settings, float(_info(stream, "nominal_srate")))
    contents.notes.insert(0, f"Stream: '{_info(stream, 'name')}' (else give --variable).")
    timed = Contents(format=NAME, emg=contents.emg) if contents.rate else contents
    timing.rate_from_stamps(timed, stamps, "the stream", "s", settings)
    if timed is not contents and timed.rate and contents.rate:
        contents.warnings += timed.warnings + timing.contradiction(contents.rate, timed.rate)
    if complaints.count:
        contents.warnings.append("Parts of the file are damaged and left out.")
    if contents.rate and not contents.labels and settings.label_column != "none":
        _label(contents, markers, stamps, contents.rate, settings)
    return contents


def _info(stream: Any, key: str) -> str:
    return _text(stream["info"], key)


def _text(entry: Any, key: str) -> str:
    return str((entry.get(key) or [""])[0] or "").strip()


def _find(entry: Any, *keys: str) -> Any:
    for key in keys:
        entry = (entry.get(key) or [{}])[0] or {}
    return entry


def _is_markers(stream: Any) -> bool:
    stamps = stream["time_stamps"]
    sparse = len(stamps) <= 1 + _MARKERS_PER_SECOND * (stamps[-1] - stamps[0])
    irregular = not float(_info(stream, "nominal_srate") or 0)
    return _info(stream, "channel_format") == "string" or (irregular and sparse)


def _choose(streams: list[Any], wanted: str | None) -> Any:
    names = [_info(stream, "name") for stream in streams]
    if wanted:
        chosen = [stream for stream, name in zip(streams, names, strict=True) if name == wanted]
    else:
        typed = [s for s in streams if _info(s, "type").casefold() in ("emg", "exg")]
        chosen = typed or [s for s in streams if "emg" in _info(s, "name").casefold()] or streams
    if not streams:
        raise Unreadable("it has no stream of samples. Record it again with the EMG selected.")
    if len(chosen) != 1:
        raise Unreadable(
            f"it is not clear which stream is the EMG: it has {listed(names)}. Name one, as in "
            f"--variable '{_info((chosen or streams)[0], 'name')}'."
        )
    return chosen[0]


def _column(entry: Any, values: Any) -> Column:
    name, unit = _text(entry, "label"), _text(entry, "unit")
    role, by_type = role_of(name, unit), role_of(_text(entry, "type"))
    if role in (Role.UNKNOWN, Role.CHANNEL):
        role = by_type if by_type in (Role.EMG, Role.MOTION, Role.OTHER) else Role.CHANNEL
    return Column(name, values, unit=unit, role=role)


def _label(
    contents: Contents, markers: list[Any], stamps: Any, rate: float, settings: DataSettings
) -> None:
    if settings.label_column:
        markers = [stream for stream in markers if _info(stream, "name") == settings.label_column]
    if len(markers) > 1:
        names = [_info(stream, "name") for stream in markers]
        raise Unreadable(
            f"the marker streams {listed(names)} could each be the labels. Name one, as in "
            f"--label-column '{names[0]}', or give --label-column none."
        )
    for stream in markers:
        # By the samples' own stamps, so that gaps and a drifting clock do not shift the labels.
        samples = np.searchsorted(stamps, stream["time_stamps"] - 1e-6)
        texts = (str(row[0]) for row in stream["time_series"])
        marks = [
            annotations.Mark(at / rate, None, text) for at, text in zip(samples, texts, strict=True)
        ]
        annotations.label(contents, marks, rate)
