"""MATLAB files: version 7.3 is HDF5, and SciPy reads the earlier ones."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from host.recordings import limits
from host.recordings.contents import Contents
from host.recordings.formats import hdf5, variables
from host.recordings.recording import Array
from host.settings.data import DataSettings

NAME = "MATLAB"
_HEADER_BYTES = 128
_COMPRESSED = 15


def read(path: Path, settings: DataSettings) -> Contents:
    from scipy.io import loadmat
    from scipy.io.matlab import matfile_version

    version, _ = matfile_version(str(path), appendmat=False)
    if version == 2:
        return variables.interpret("MATLAB 7.3", hdf5.read_variables(path), settings)
    if version == 1:
        limits.check_unpacked(sum(_unpacked_sizes(path)))
    stored = loadmat(str(path), appendmat=False, simplify_cells=True)
    arrays = {name: value for name, value in stored.items() if not name.startswith("__")}
    return variables.interpret(NAME, dict(_flatten(arrays, "")), settings)


def _unpacked_sizes(path: Path) -> Iterator[int]:
    """Each variable's size, which a compressed one gives in its first eight bytes."""
    with path.open("rb") as file:
        tag = struct.Struct("<II" if file.read(_HEADER_BYTES).endswith(b"IM") else ">II")
        while len(start := file.read(tag.size)) == tag.size:
            kind, size = tag.unpack(start)
            following = file.tell() + size
            if kind == _COMPRESSED:
                _, size = tag.unpack(zlib.decompressobj().decompress(file.read(1024), tag.size))
            yield size
            file.seek(following)


def _flatten(value: Any, name: str) -> Iterator[tuple[str, Array]]:
    """Structs become dotted names, and cells of text arrays of text."""
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from _flatten(inner, f"{name}.{field}".removeprefix("."))
        return
    array = np.asarray(value, object if isinstance(value, list) else None)
    if not array.dtype.hasobject:
        yield name, array
    elif all(isinstance(item, str) for item in array.flat):
        yield name, array.astype(str)
    elif array.size <= limits.CHANNELS:
        for number, item in enumerate(array.flat, 1):
            if isinstance(item, dict | np.ndarray):
                yield from _flatten(item, f"{name}{number}")
