"""Class names and repetitions, made consistent across files."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from host.errors import warn
from host.recordings import limits
from host.recordings.contents import Labels, listed
from host.recordings.recording import UNLABELLED, Array, Recording, stretches

_NO_LABEL = {"", "-1", "nan", "na", "n/a", "#n/a", "null", "<na>", "-"}
_WHOLE_NUMBER = re.compile(r"([+-]?\d{1,15})(?:[.,]0*)?")
_SCIENTIFIC = re.compile(r"[+-]?\d[.,]\d+[eE][+-]?0?\d")


def tidy(name: str) -> str:
    """One spelling of a label, whatever a spreadsheet made of it: ' 01.0' is '1'."""
    name = " ".join(unicodedata.normalize("NFC", name).replace("\u2212", "-").split())
    if _SCIENTIFIC.fullmatch(name):
        name = f"{float(name.replace(',', '.')):.12g}"
    whole = _WHOLE_NUMBER.fullmatch(name)
    return str(int(whole[1])) if whole else name


@lru_cache(maxsize=4096)
def identity(name: str) -> str:
    """Equal for two spellings of one class, such as 'Hand Open' and 'hand_open'."""
    return unicodedata.normalize("NFKC", tidy(name)).casefold().replace("_", " ").removesuffix(".")


def from_values(values: Array) -> Labels:
    """Labels from a number or a text per sample. Texts keep the order in which they come."""
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    distinct, first, codes = np.unique(values[starts], return_index=True, return_inverse=True)
    limits.check_classes(len(distinct))
    if values.dtype.kind in "US":
        order = np.argsort(first)
        distinct, codes = distinct[order], np.argsort(order)[codes]
    names = [
        value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        for value in distinct.tolist()
    ]
    return Labels(np.repeat(codes.astype(np.int32), np.diff(starts, append=len(values))), names)


def shared_classes(found: Iterable[Labels], unlabelled: Iterable[object]) -> tuple[str, ...]:
    """The classes that occur, as the files order them, or by value when all are numbers."""
    ignored = _NO_LABEL | {identity(str(name)) for name in unlabelled}
    spellings: dict[str, Counter[str]] = {}
    for labels in found:
        counts = np.bincount(labels.codes + 1, minlength=len(labels.names) + 1)[1:]
        for name, count in zip(labels.names, counts.tolist(), strict=True):
            spellings.setdefault(identity(name), Counter())[tidy(name)] += count
    used = [each for key, each in spellings.items() if each.total() and key not in ignored]
    names = [each.most_common(1)[0][0] for each in used]
    return tuple(sorted(names, key=int) if _are_numbers(names) else names)


def recode(labels: Labels, classes: Sequence[str]) -> Array:
    """Per sample, the index into `classes` of its label, or -1."""
    index = {identity(name): code for code, name in enumerate(classes)}
    table = [index.get(identity(name), UNLABELLED) for name in labels.names]
    return np.array([*table, UNLABELLED], np.int32)[labels.codes]


def adopt_pauses(label: Array, rep: Array) -> Array | None:
    """Where the rest between movements is all repetition 0, give it its neighbours' numbers.

    Otherwise leaving a repetition out would take all of the rest, or none of it.
    """
    pause = (rep == 0) & (label != UNLABELLED)
    if not pause.any() or not rep.any():
        return None
    if not np.array_equal(pause, label == label[pause.argmax()]):
        return None
    adopted = rep.copy()
    for start, stop in stretches(rep):
        if rep[start] == 0:
            adopted[start:stop] = rep[start - 1] if start else rep[stop]
    return adopted


def align(recordings: Sequence[Recording], classes: Sequence[str]) -> list[Recording]:
    """The recordings with their labels as indices into a model's `classes`, matched by name."""
    known = {identity(name) for name in classes}
    renamed = {own: _rename(own, classes) for own in {item.classes for item in recordings}}
    for names in renamed.values():
        if unknown := [name for name in names if identity(name) not in known]:
            warn(
                f"The model has no class {listed(unknown)} (it has {listed(classes)}): "
                "those samples count as unlabelled."
            )
    return [
        replace(
            item,
            label=recode(Labels(item.label, renamed[item.classes]), classes),
            classes=tuple(classes),
        )
        for item in recordings
    ]


def _rename(own: Sequence[str], classes: Sequence[str]) -> list[str]:
    """Match numbers to names by position, when one side numbers what the other names."""
    longer = {name[:-1]: name for name in classes if re.fullmatch(r"\D+\d+[RTrt]", name)}
    if own and set(own) <= set(longer):
        return [longer[name] for name in own]  # stored models have files M1T2 as class M1T
    positions = [str(code) for code in range(len(classes))]
    if not own or set(own) & set(classes) or len(own) != len(classes):
        return list(own)
    if positions not in (list(own), list(classes)) or _are_numbers([*own, *classes]):
        return list(own)
    pairs = [f"{ours} = {theirs}" for ours, theirs in zip(own, classes, strict=True)]
    warn(f"Labels are matched to the model's classes by position: {listed(pairs)}.")
    return list(classes)


def _are_numbers(names: Iterable[str]) -> bool:
    return all(re.fullmatch(r"-?\d{1,15}", name) for name in names)
