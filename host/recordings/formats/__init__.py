"""Pick the reader for a file by its first bytes, and failing those by its name."""

import importlib
import warnings
from pathlib import Path

from host.errors import InputError
from host.recordings import limits
from host.recordings.contents import Contents, Unreadable
from host.settings.data import DataSettings

_BY_SUFFIX = {
    **dict.fromkeys((".npz", ".npy"), "numpy_files"),
    **dict.fromkeys((".h5", ".hdf5"), "hdf5"),
    **dict.fromkeys((".edf", ".bdf"), "edf"),
    ".mat": "matlab",
    ".wav": "wav",
    ".hea": "physionet",
}
_BY_START = {
    b"\x93NUMPY": "numpy_files",
    b"MATLAB 5.0": "matlab",
    b"MATLAB 7.3": "matlab",
    b"\x89HDF": "hdf5",
    b"\xffBIOSEMI": "edf",
    b"RIFF": "wav",
}
_REFUSED = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "this is a pickle, which could run code and is never loaded. Save it as NPZ or CSV."
    ),
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"): (
        "this is a workbook or an archive. Save the sheet as CSV, or unpack the archive."
    ),
    (b"version https://git-lfs",): "this only points to the data. Fetch that with `git lfs pull`.",
}
SUFFIXES = {*_BY_SUFFIX, ".csv", ".tsv", ".txt", ".log", ".dat"}


def main_file(path: Path) -> Path:
    """The header that describes a WFDB signal file; any other file stands for itself."""
    if path.suffix.lower() == ".dat" and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    return path


def read(path: Path, settings: DataSettings) -> Contents:
    limits.check_file(path.stat().st_size)
    with path.open("rb") as file:
        start = file.read(32)
    by_start = (name for magic, name in _BY_START.items() if start.startswith(magic))
    reader = next(by_start, _BY_SUFFIX.get(path.suffix.lower()))
    if reader is None:
        for magic, reason in _REFUSED.items():
            if start.startswith(magic):
                raise Unreadable(reason)
        return importlib.import_module("host.recordings.text").read(path, settings)

    module = importlib.import_module(f"{__name__}.{reader}")
    try:
        with warnings.catch_warnings(action="ignore"):
            return module.read(path, settings)
    except (Unreadable, InputError):
        raise
    except Exception as fault:
        # The libraries raise errors of every type on a damaged file.
        raise Unreadable(
            f"this is not a whole {module.NAME} file ({str(fault)[:200] or type(fault).__name__}). "
            "Copy or export it again."
        ) from None
