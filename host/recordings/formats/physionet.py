"""PhysioNet's WFDB records: a header beside one or more signal files."""

from pathlib import Path
from typing import Any

from host.errors import require
from host.recordings import columns, limits
from host.recordings.contents import Contents, Unreadable
from host.recordings.formats import annotations
from host.recordings.table import Column
from host.settings.data import DataSettings

NAME = "WFDB"
_ANNOTATORS = ("atr", "ann", "lab", "label", "labels", "evt")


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
        Column(title or "", values, unit=unit or "", rate=record.fs * per_frame)
        for title, values, unit, per_frame in zip(
            record.sig_name, record.e_p_signal, record.units, record.samps_per_frame, strict=True
        )
    ]
    contents = columns.interpret(NAME, table, settings)
    endings = (str(settings.label_column),) if settings.label_column else _ANNOTATORS
    ending = next((each for each in endings if Path(f"{name}.{each}").is_file()), None)
    if ending and contents.rate and not contents.labels:
        marks = _marks(wfdb.rdann(name, ending), record.fs, len(contents.emg) / contents.rate)
        annotations.label(contents, marks, contents.rate)
    return contents


def _marks(stored: Any, rate: float, end: float) -> list[annotations.Mark]:
    """A note names what begins, as in '(fist'. It lasts until a closing bracket or the next."""
    notes = [(note or "").strip("\0 ") for note in stored.aux_note]
    symbols = [str(symbol) for symbol in stored.symbol]
    if not any(notes) and len(set(symbols) - set("()")) < 2:
        return []  # beats or onsets, all alike
    events = [
        (
            sample / (stored.fs or rate),
            ""
            if ")" in (symbol, note[-1:]) and "(" not in note[1:]
            else (note or symbol).lstrip("("),
        )
        for sample, symbol, note in zip(stored.sample.tolist(), symbols, notes, strict=True)
        if note or symbol == ")" or not any(notes)
    ]
    ends = [*(onset for onset, _ in events[1:]), end]
    return [
        annotations.Mark(onset, stop - onset, text)
        for (onset, text), stop in zip(events, ends, strict=True)
        if text and stop > onset
    ]
