"""Which of a file's named arrays hold the EMG."""

import re
from collections.abc import Sequence

import numpy as np

from host.recordings.column_names import Role, role_of
from host.recordings.contents import Unreadable, listed
from host.recordings.formats.named_arrays import Variables, plain
from host.recordings.joining import ARRAY_CHANNEL
from host.recordings.recording import Array

Gestures = dict[str, dict[str, Array]]  # by gesture, or under '', the arrays that lie side by side
_SIGNALS = (Role.EMG, Role.CHANNEL, Role.UNKNOWN)


def choose(
    variables: Variables, wanted: str | None, vectors_are_table: bool, others: Sequence[str]
) -> Gestures:
    """`others` are the names of what is no signal, such as labels and times."""
    arrays = {
        name: value
        for name, value in variables.items()
        if value.size > 1 and (value.dtype.kind in "iuf" or value.dtype.names)
    }
    shapes = listed([f"{name} {value.shape}" for name, value in arrays.items()]) or "no arrays"
    if wanted:
        named = _named(arrays, wanted, shapes)
        if len(named) == 1:
            return {"": named}
        return _by_channel(named) or {_last(name): {name: named[name]} for name in named}

    longest = max((max(value.shape) for value in arrays.values()), default=0)
    # X is scikit-learn's name for the data, unless it is one of three axes.
    generic = ("samples",) if "z" in map(plain, arrays) else ("samples", "x")
    stacks = [value.shape for value in arrays.values() if value.squeeze().ndim == 3]
    candidates = [
        name
        for name, value in arrays.items()
        if plain(name) not in others
        and (role_of(plain(name)) in _SIGNALS or plain(name) in generic)
        and max(value.shape) > longest / 10
        and not any(value.size in shape for shape in stacks)  # a value for each trial
    ]
    exact = [name for name in arrays if plain(name) in ("emg", "semg")]
    chosen = exact or [name for name in candidates if "emg" in name.casefold()] or candidates
    vectors = bool(chosen) and all(
        arrays[name].size == longest and not arrays[name].dtype.names for name in chosen
    )
    if vectors and vectors_are_table:
        parent = chosen[0].removesuffix(_last(chosen[0]))
        columns = [n for n, v in variables.items() if v.size == longest and n.startswith(parent)]
        if set(chosen) <= set(columns):
            return {"": {"": _table({n.removeprefix(parent): variables[n] for n in columns})}}
    if len(chosen) == 1:
        return {"": {chosen[0]: arrays[chosen[0]]}}
    if vectors and len({re.sub(r"\d+$", "", name) for name in chosen}) == 1:
        # A variable per channel: emg1, emg2 and so on.
        chosen.sort(key=lambda name: (len(name), name))
        return {"": {"": _table({name: arrays[name] for name in chosen})}}
    if by_channel := _by_channel({name: arrays[name] for name in chosen}):
        return by_channel
    alike = len({min(arrays[name].shape) * (arrays[name].ndim > 1) for name in chosen}) == 1
    each = f" If each is a gesture, give --variable '{','.join(chosen)}'." if alike else ""
    raise Unreadable(
        f"it is not clear which array is the EMG: the file has {shapes}.{each} "
        "To read one, name it with --variable, or save it as 'emg'."
    )


def _last(name: str) -> str:
    return re.split(r"[./]", name)[-1]


def _named(arrays: dict[str, Array], wanted: str, shapes: str) -> dict[str, Array]:
    named = {}
    for item in [wanted] if wanted in arrays else map(str.strip, wanted.split(",")):
        chosen = [item] if item in arrays else [name for name in arrays if item == _last(name)]
        if len(chosen) != 1:
            raise Unreadable(f"--variable {item} names no single array. The file has {shapes}.")
        named[chosen[0]] = arrays[chosen[0]]
    if len(named) > 1 and len(set(map(_last, named))) < len(named):
        return {re.sub(r"[./][^./]*$", "", name): value for name, value in named.items()}
    return named


def _table(vectors: dict[str, Array]) -> Array:
    types = [(name, values.dtype) for name, values in vectors.items()]
    return np.rec.fromarrays([values.ravel() for values in vectors.values()], types)


def _by_channel(arrays: dict[str, Array]) -> Gestures:
    """Names such as fist_ch1 and fist_ch2, if every gesture has the same channels."""
    numbered: dict[str, dict[int, str]] = {}
    for name in arrays:
        if not (found := ARRAY_CHANNEL.search(name)):
            return {}
        gesture = _last(ARRAY_CHANNEL.sub("", name, count=1).strip(" _./-"))
        numbered.setdefault(gesture, {})[int(found[1])] = name
    if len({frozenset(names) for names in numbered.values()}) != 1:
        return {}
    if sum(map(len, numbered.values())) < len(arrays) or any(
        len({arrays[name].shape for name in names.values()}) > 1 for names in numbered.values()
    ):
        return {}
    return {
        gesture * (len(numbered) > 1): {names[n]: arrays[names[n]] for n in sorted(names)}
        for gesture, names in numbered.items()
    }
