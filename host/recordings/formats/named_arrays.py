"""Look things up among the named arrays of an NPZ, MATLAB or HDF5 file."""

import re
from collections.abc import Mapping

from host.recordings.recording import Array

Variables = Mapping[str, Array]


def plain(name: str) -> str:
    return re.sub(r"[ _-]", "", re.split(r"[./]", name)[-1]).casefold()


def lookup(variables: Variables, *names: str) -> Array | None:
    """The first of `names` that the file has, in any letter case and inside any struct."""
    by_name = {plain(name): value for name, value in reversed(list(variables.items()))}
    return next((by_name[name] for name in names if name in by_name), None)


def number(variables: Variables, *names: str) -> float | None:
    for name in names:
        value = lookup(variables, name)
        if value is not None and value.size == 1 and value.dtype.kind in "iuf":
            return float(value.item())
    return None


def texts(value: Array | None) -> list[str]:
    items = [] if value is None else value.ravel().tolist()
    return [
        (item.decode(errors="replace") if isinstance(item, bytes) else str(item)).strip()
        for item in items
    ]
