"""EDF, EDF+ and BDF. Annotations become labels."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from host.errors import require
from host.recordings import columns, limits
from host.recordings.column_names import Role, role_of
from host.recordings.contents import Contents, Labels, listed
from host.recordings.recording import UNLABELLED
from host.settings.data import DataSettings

NAME = "EDF or BDF"
_NOT_GESTURES = ("recording starts", "recording ends")


def read(path: Path, settings: DataSettings) -> Contents:
    edfio = require("edfio", "formats", f"Reading {path.name}")
    with path.open("rb") as file:
        header = file.read(256)
    biosemi = header.startswith(b"\xff")
    limits.check_unpacked(4 * path.stat().st_size)
    # The standard asks for ASCII, but "µV" is common.
    edf = (edfio.read_bdf if biosemi else edfio.read_edf)(path, header_encoding="latin-1")
    table = [_column(signal) for signal in edf.signals]
    contents = columns.interpret("BDF" if biosemi else "EDF", table, settings)
    promised = header[236:244].strip()
    if promised.isdigit() and int(promised) > edf.num_data_records:
        contents.warnings.append(
            f"The file is cut short: it has {edf.num_data_records} of {int(promised)} records."
        )
    if header[192:197] in (b"EDF+D", b"BDF+D") and not edf.is_continuous:
        contents.warnings.append(
            "The recording has gaps (EDF+D), so annotations cannot be placed and are not used. "
            "Export it as continuous EDF+."
        )
    elif not contents.labels and contents.rate and settings.label_column != "none":
        _label_from_annotations(contents, edf.annotations, contents.rate)
    return contents


def _column(signal: Any) -> columns.Column:
    """Labels often repeat, and then only the transducer tells EMG from the rest."""
    role = role_of(signal.label, signal.physical_dimension)
    by_transducer = role_of(signal.transducer_type)
    if role in (Role.UNKNOWN, Role.CHANNEL) and by_transducer in (Role.EMG, Role.MOTION):
        role = by_transducer
    calibrated = signal.physical_min != signal.physical_max
    values = signal.data if calibrated else signal.digital
    return columns.Column(signal.label, values, role=role, rate=signal.sampling_frequency)


def _label_from_annotations(contents: Contents, annotations: Sequence[Any], rate: float) -> None:
    """Spans label what they cover. Where there are only instants, each lasts until the next."""
    marks = [mark for mark in annotations if mark.text.casefold() not in ("", *_NOT_GESTURES)]
    if not marks:
        return
    samples = len(contents.emg)
    spans = [(mark.onset, mark.onset + mark.duration, mark.text) for mark in marks if mark.duration]
    if not spans:
        ends = [*(mark.onset for mark in marks[1:]), samples / rate]
        spans = [(mark.onset, end, mark.text) for mark, end in zip(marks, ends, strict=True)]
        contents.notes.append("Labels: the annotations, each until the next, as none has a length.")
    else:
        contents.notes.append("Labels: the annotations.")
        if instants := [mark.text for mark in marks if not mark.duration]:
            contents.notes.append(f"Annotations with no length are left out: {listed(instants)}.")
    names = list(dict.fromkeys(text for _, _, text in spans))
    limits.check_classes(len(names))
    codes = np.full(samples, UNLABELLED, np.int32)
    # Longest first, so that a span over the whole session does not hide those inside it.
    for start, stop, text in sorted(spans, key=lambda span: span[0] - span[1]):
        codes[max(0, round(start * rate)) : max(0, round(stop * rate))] = names.index(text)
    contents.labels = Labels(codes, names)
