"""Judge columns that hardly change by all the files together.

In one file, a label, a plotter's limit and a dead electrode look alike. A dead electrode must
stay a channel, or those after it would move to other pins.
"""

import re
from pathlib import Path

import numpy as np

from host.errors import InputError
from host.recordings import accounting, column_values, layouts
from host.recordings.contents import Contents, Labels, Origin, Remarks, listed
from host.recordings.formats.gzipped import inner_name
from host.recordings.labels import tidy
from host.settings.data import DataSettings

_MARKER_LEVELS = 16


def settle(
    found: dict[Path, Contents], settings: DataSettings, channels: int | None, remarks: Remarks
) -> None:
    """`channels` is how many a model expects, which settles what the files leave open."""
    tables = {path: contents for path, contents in found.items() if contents.origins}
    files = list(tables.values())
    if not files:
        return
    for number in {item.label_number for item in files if item.label_number}:
        for item in files:
            if number in item.constants and not item.labels:
                _take_as_label(item, number)
    if channels and all(len(item.origins) == channels for item in files):
        return

    shared = sorted(set.intersection(*(set(item.constants) for item in files)))
    per_file = [n for n in shared if len({item.constants[n] for item in files}) > 1]
    if per_file:
        _settle_per_file(tables, per_file, settings, remarks)
    if settings.columns:
        return
    fixed = [origin for origin in files[0].origins if origin.number in shared]
    fits = len(files[0].origins) - len(fixed) == channels
    if fixed and len(fixed) < len(files[0].origins):
        unwanted = fixed if fits or _are_limits(fixed, files) else _numbers(fixed, files[0])
        _leave_out(files, unwanted, "constant", "never change", remarks)
    if len(files[0].origins) != channels:
        _leave_out(files, _markers(files), "marker or status", "seldom change", remarks)


def _settle_per_file(
    tables: dict[Path, Contents], numbers: list[int], settings: DataSettings, remarks: Remarks
) -> None:
    """Columns with one value in each file say something about the file, such as its gesture."""
    files = list(tables.values())
    origins = [origin for origin in files[0].origins if origin.number in numbers]
    if len(origins) == len(files[0].origins):
        return
    label = None
    told = settings.label_column is not None or "{label}" in (settings.pattern or "")
    if not told and not any(item.labels for item in files):
        label = _label_among(tables, numbers)
    if label:
        for item in files:
            _take_as_label(item, label)
        remarks.warnings.append(
            f"Column {label} is taken as the labels, because it has one value in each file "
            "(else give --label-column none)."
        )
    if not settings.columns:
        others = [origin for origin in origins if origin.number != label]
        habit = "keep one value in each file, as a label does"
        _leave_out(files, others, "one value in each file", habit, remarks)


def _label_among(tables: dict[Path, Contents], numbers: list[int]) -> int | None:
    values = {n: [item.constants[n] for item in tables.values()] for n in numbers}
    whole = [n for n in numbers if all(value.is_integer() for value in values[n])]
    names = [
        fields["label"]
        for fields in layouts.recognise(list(map(inner_name, tables)), Remarks()).values()
    ]
    # Names that all differ may only tell takes apart; a column that groups them knows more.
    only_takes = len(set(names)) == len(names) and all(
        len(set(values[n])) < len(names) for n in whole
    )
    if names and not only_takes:
        return None
    if len(whole) > 1:
        raise InputError(
            f"{next(iter(tables))} and the other files: columns {listed(whole)} each have one "
            f"value in a file, and could be the labels. Name one, as in --label-column {whole[-1]}."
        )
    return whole[0] if whole else None


def _take_as_label(contents: Contents, number: int) -> None:
    name = tidy(str(contents.constants.pop(number)))
    contents.labels = Labels(np.zeros(len(contents.emg), np.int32), [name])
    contents.notes.append(f"Labels: 'column {number}'.")
    unused = contents.left_out.items()
    kept = {why: [each for each in columns if each.number != number] for why, columns in unused}
    contents.left_out = {why: columns for why, columns in kept.items() if columns}
    _drop(contents, [number])


def _are_limits(fixed: list[Origin], files: list[Contents]) -> bool:
    """Sketches print constants above and below the signal, to keep the plotter from rescaling."""
    first = files[0]
    live = [index for index, origin in enumerate(first.origins) if origin not in fixed]
    low, high = np.quantile(first.emg[:20_000, live], [0.01, 0.99])
    values = [first.constants[origin.number] for origin in fixed]
    named = any(
        o.name and not re.match(r"min|max|low|high|upper|top|bottom", o.name, re.I) for o in fixed
    )
    return (len(live) == 1 and not named) or bool(min(values) <= low and max(values) >= high)


def _numbers(fixed: list[Origin], contents: Contents) -> list[Origin]:
    """A small whole number at either end is a label or a subject. A dead wire lies at a rail."""
    ends = (contents.origins[0], contents.origins[-1])
    values = {origin: contents.constants[origin.number] for origin in fixed if origin in ends}
    return [
        o for o, value in values.items() if value.is_integer() and 0 < value < 100 and not o.name
    ]


def _markers(files: list[Contents]) -> list[Origin]:
    """Columns of a few values that, in every file, change far less often than the others."""
    first = files[0]
    if any(item.origins != first.origins for item in files) or len(first.origins) < 2:
        return []
    rates = [column_values.changes(values) for values in first.emg[:2000].T]

    def is_marker(index: int) -> bool:
        columns = [item.emg[:, index] for item in files]
        busiest = max(column_values.changes(values) for values in columns)
        levels = np.unique(np.concatenate([np.unique(values) for values in columns]))
        return 0 < busiest < max(rates) / 8 and len(levels) <= _MARKER_LEVELS

    return [
        origin
        for index, origin in enumerate(first.origins)
        if origin.unsure and rates[index] < max(rates) / 4 and is_marker(index)
    ]


def _leave_out(
    files: list[Contents], columns: list[Origin], why: str, habit: str, remarks: Remarks
) -> None:
    if not columns:
        return
    everything = accounting.spans(origin.number for origin in files[0].origins)
    remarks.warnings.append(
        f"Not taken as EMG, as columns that {habit}: {listed([c.title for c in columns])}. "
        f"If they are electrodes, give --columns {everything}."
    )
    for contents in files:
        contents.left_out.setdefault(why, []).extend(columns)
        _drop(contents, [column.number for column in columns])


def _drop(contents: Contents, numbers: list[int]) -> None:
    kept = [n for n, origin in enumerate(contents.origins) if origin.number not in numbers]
    if len(kept) < len(contents.origins):
        contents.emg = contents.emg.take(kept, axis=1)
        contents.origins = [contents.origins[index] for index in kept]
    accounting.account(contents)
