"""EDF, EDF+ and BDF. Annotations become labels."""

from pathlib import Path
from typing import Any

from host.errors import require
from host.recordings import columns, limits
from host.recordings.column_names import Role, role_of
from host.recordings.contents import Contents
from host.recordings.formats import annotations
from host.recordings.table import Column
from host.settings.data import DataSettings

NAME = "EDF or BDF"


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
        annotations.label(contents, edf.annotations, contents.rate)
    return contents


def _column(signal: Any) -> Column:
    """Labels often repeat, and then only the transducer tells EMG from the rest."""
    role = role_of(signal.label, signal.physical_dimension)
    by_transducer = role_of(signal.transducer_type)
    if role in (Role.UNKNOWN, Role.CHANNEL) and by_transducer in (Role.EMG, Role.MOTION):
        role = by_transducer
    calibrated = signal.physical_min != signal.physical_max
    values = signal.data if calibrated else signal.digital
    return Column(signal.label, values, role=role, rate=signal.sampling_frequency)
