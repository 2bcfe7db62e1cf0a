"""PhysioNet's WFDB records: a header beside one or more signal files."""

from pathlib import Path

from host.errors import require
from host.recordings import columns, limits
from host.recordings.contents import Contents, Unreadable
from host.settings.data import DataSettings

NAME = "WFDB"


def read(path: Path, settings: DataSettings) -> Contents:
    wfdb = require("wfdb", "formats", f"Reading {path.name}")
    name = str(path.absolute().with_suffix(""))
    header = wfdb.rdheader(name)
    limits.check_channels(header.n_sig)
    limits.check_unpacked(8 * header.n_sig * (header.sig_len or 0))
    for file in getattr(header, "file_name", None) or ():
        if not (path.parent / file).is_file():
            raise Unreadable(f"its signal file {file} is missing. Put it beside the header.")
    record = wfdb.rdrecord(name, smooth_frames=False)
    table = [
        columns.Column(title or "", values, unit=unit or "", rate=record.fs * per_frame)
        for title, values, unit, per_frame in zip(
            record.sig_name, record.e_p_signal, record.units, record.samps_per_frame, strict=True
        )
    ]
    return columns.interpret(NAME, table, settings)
