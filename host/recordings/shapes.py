"""Tables whose rows are not samples: several samples in a row, or a trial in each.

Columns that one electrode filled by turns agree in level and offset to within chance, which no two
electrodes do. That is a reason to ask, and --shape gives the answer.
"""

from pathlib import Path

import numpy as np

from host.errors import InputError
from host.recordings import accounting, column_values, joining
from host.recordings.contents import Contents, Labels, Remarks, Unreadable
from host.recordings.recording import Array
from host.settings.data import DataSettings

_WIDE = 16  # narrower tables are too often what they seem
_MOST_VALUES = 200_000
_BY_CHANCE = 2.0  # mean square of differences, in standard errors
_USUAL_CHANNELS = (2, 3, 4, 6, 8, 16, 32, 64, 128)


def settle(
    found: dict[Path, Contents], settings: DataSettings, channels: int | None, remarks: Remarks
) -> None:
    """Unfold the rows as --shape says. Without it, stop where they do not look like samples."""
    if settings.shape:
        for path, contents in found.items():
            try:
                unfold(contents, settings.shape)
            except Unreadable as fault:
                raise InputError(f"{path}: {fault}") from None
        return
    doubtful = {path: item for path, item in found.items() if item.shape_is_guessed}
    if not doubtful or all(item.emg.shape[1] == channels for item in found.values()):
        return
    turned = {path: item for path, item in doubtful.items() if item.turned}
    if all(map(joining.names_a_channel, doubtful)) and _hold_trials(doubtful, turned):
        for contents in doubtful.values():
            if contents.turned:
                contents.emg, contents.origins = contents.emg.T, []
                contents.notes = [note for note in contents.notes if "wider than" not in note]
            unfold(contents, "trial-rows")
        remarks.warnings.append(
            "Each file is named after one electrode, so its rows are taken as trials of that "
            "electrode (else give --shape sample-rows)."
        )
    elif turned:
        _doubt_channels_in_rows(turned, remarks)
    else:
        _doubt_samples_in_rows(doubtful, remarks)


def unfold(contents: Contents, shape: str) -> None:
    """Turn rows of the given kind into samples × channels."""
    kind, _, count = shape.partition(":")
    if kind in ("sample-rows", "channel-rows") or contents.unfolded:
        return
    if kind == "trial-columns":
        if contents.labels or contents.rep is not None:
            raise Unreadable("it has labels for its rows, so its columns are no trials (--shape).")
        contents.emg, contents.rate_is_measured, kind = contents.emg.T, False, "trial-rows"
    table, channels = contents.emg, int(count or 1)
    if table.shape[1] == 1 and kind == "interleaved":
        # A value on each line: several rows make one sample.
        whole = len(table) // channels * channels
        contents.emg, at = table[:whole].reshape(-1, channels), np.arange(0, whole, channels)
    elif table.shape[1] % channels:
        raise Unreadable(
            f"its {table.shape[1]} columns cannot be shared among {channels} channels. "
            "Check --shape, and name the columns that hold samples with --columns."
        )
    else:
        each = table.shape[1] // channels
        turns = table.reshape(-1, channels, each).swapaxes(1, 2) if kind == "blocks" else table
        contents.emg, at = turns.reshape(-1, channels), np.repeat(np.arange(len(table)), each)
    if contents.labels:
        contents.labels = Labels(contents.labels.codes[at], contents.labels.names)
    if contents.rep is not None:
        contents.rep = contents.rep[at]
    elif kind == "trial-rows":
        contents.rep = _trial_numbers(at, contents.labels)
    if contents.rate and contents.rate_is_measured:
        contents.rate *= len(at) / len(table)
    contents.channels, contents.unfolded, contents.turned = (), True, False
    contents.shape_is_guessed = False
    if kind == "trial-rows":
        contents.notes.append(f"Read as {len(table)} trials of {channels} channel(s), end to end.")
    else:
        contents.notes.append(f"Read as {channels} channel(s), {kind}.")


def label_at_end(table: Array) -> int | None:
    """The first or last column, if it alone holds a few small whole numbers."""

    def few(values: Array) -> bool:
        small = np.all((values == np.rint(values)) & (values >= 0) & (values < 100))
        return bool(small and len(np.unique(values)) <= len(values) / 2)

    inner = table[:, 1:-1][:, :16].T
    ends = [at for at in (table.shape[1] - 1, 0) if few(table[:, at])]
    return ends[0] if ends and sum(map(few, inner)) <= len(inner) / 4 else None


def _trial_numbers(row: Array, labels: Labels | None) -> Array:
    """From 1 within each class, so that leaving one out leaves out some of every class."""
    first = np.flatnonzero(np.diff(row, prepend=-1))
    codes = labels.codes[first] if labels else np.zeros(len(first))
    numbers = np.empty(len(first), np.int32)
    for code in np.unique(codes):
        numbers[codes == code] = np.arange(np.count_nonzero(codes == code)) + 1
    return numbers[row]


def channels_by_turns(values: list[Array], most: int) -> int | None:
    """How many channels take turns in streams of values, if their levels tell them apart."""
    usable = [stream[:_MOST_VALUES] for stream in values[:12] if len(stream) >= 40]
    totals = {}
    for count in range(2, most + 1) if usable else ():
        if all(len(each) % count == 0 and len(each) >= 20 * count for each in values):
            spread = _disagreement(_folded(usable, count), np.zeros(count, int))
            totals[count] = (spread - 1) * count if spread > 3 * _BY_CHANCE else 0
    # Multiples of the true count differ about as much in all, and its divisors less.
    best = max(totals, key=totals.__getitem__, default=0)
    if not totals.get(best):
        return None
    return _period(_folded(usable, best), "interleaved") or best


def _folded(streams: list[Array], count: int) -> list[Array]:
    return [each[: len(each) // count * count].reshape(-1, count) for each in streams]


def _hold_trials(files: dict[Path, Contents], turned: dict[Path, Contents]) -> bool:
    if turned:
        return len(turned) == len(files)
    tables = [item.emg for item in files.values()]
    if len({table.shape[1] for table in tables}) > 1 or tables[0].shape[1] < 8:
        return False
    return tables[0].shape[1] >= 100 or _period(tables, "interleaved") == 1


def _doubt_channels_in_rows(files: dict[Path, Contents], remarks: Remarks) -> None:
    path, first = next(iter(files.items()))
    tables = [item.emg for item in files.values()]
    counts = {table.shape[1] for table in tables}
    if max(counts) < 3 or any(map(_simultaneous, tables)):
        return
    named_apart = len({item.array for item in files.values()}) > 1
    many = len(counts) == 1 and first.emg.shape[1] not in _USUAL_CHANNELS
    alike = many and (first.emg.shape[1] > 16 or _period(tables, "interleaved") == 1)
    cause = (
        f"its {first.emg.shape[1]} rows of {len(first.emg)} values share no signal, as electrodes "
        "on one arm would"
    )
    if named_apart or alike or len(counts) > 1:
        raise InputError(
            f"{path}: {cause}, and seem to be trials of one channel. If so, give "
            "--shape trial-rows. If each is a channel, give --shape channel-rows."
        )
    first.warnings.append(
        f"Rows are taken as channels, though {cause}. If they are trials, give --shape trial-rows."
    )


def _doubt_samples_in_rows(files: dict[Path, Contents], remarks: Remarks) -> None:
    path, first = next(iter(files.items()))
    tables, width = [item.emg for item in files.values()], first.emg.shape[1]
    if any(table.shape[1] != width for table in tables) or min(map(len, tables)) < 8:
        return
    _doubt_smooth_columns(first, remarks)
    named_apart = len({item.array for item in files.values()}) > 1
    unusual = width > 4 and width not in _USUAL_CHANNELS
    if named_apart and unusual and not any(map(_simultaneous, tables)):
        raise InputError(
            f"{path}: its {width} columns share no signal, as electrodes on one arm would, and "
            "seem to be trials of one channel. If so, give --shape trial-columns. If each is "
            "a channel, give --shape sample-rows."
        )
    if width < _WIDE:
        return
    label = ""
    if (
        first.origins
        and not first.labels
        and (at := label_at_end(np.vstack([t[:2000] for t in tables[:9]]))) is not None
    ):
        tables, width = [np.delete(table, at, axis=1) for table in tables], width - 1
        label = f" --label-column {first.origins[at].number}"
    along, down = (_likeness(tables, axis) for axis in (1, 0))
    for kind in ("interleaved", "blocks"):
        count = _period(tables, kind)
        if not count or count == 1:
            continue
        pattern = f"repeat every {count}" if kind == "interleaved" else f"fall into {count} groups"
        doubt = (
            f"the levels of its {width} columns {pattern}, as if each row held {width // count} "
            f"samples of {count} channels. If so, give --shape {kind}:{count}{label}."
        )
        if width > 2 * count:
            raise InputError(f"{path}: {doubt} If a row is one sample, give --shape sample-rows.")
        first.warnings.append(f"Each row is taken as one sample, though {doubt}")
        return
    runs_along = along > 0.2 and down < along / 4
    if runs_along or _period(tables, "interleaved") == 1:
        cause = (
            "its signal runs along the rows and not down the columns"
            if runs_along
            else f"its {width} columns are more alike than electrodes are"
        )
        doubt = f"{cause}. If each row is a trial of one channel, give --shape trial-rows{label}."
        doubt += "" if runs_along else " If each column is, give --shape trial-columns."
        if width >= 100 and width not in (128, 192, 256):
            raise InputError(f"{path}: {doubt} If a row is one sample, give --shape sample-rows.")
        first.warnings.append(f"Each row is taken as one sample, though {doubt}")


def _doubt_smooth_columns(contents: Contents, remarks: Remarks) -> None:
    if len(contents.emg) < 100 or not contents.origins:
        return
    rough = column_values.roughness(contents.emg)
    smooth = (rough > 0) & (rough < rough.max() / 30)
    # Drift makes some electrodes of an array smooth too, but by degrees.
    if rough.max() > 0.5 and smooth.any() and rough[~smooth].min() > 10 * rough[smooth].max():
        numbers = np.array([origin.number for origin in contents.origins])
        remarks.warnings.append(
            f"Column(s) {accounting.spans(numbers[smooth])} change far more slowly than the rest, "
            "as motion or force does. If they are not EMG, give "
            f"--columns {accounting.spans(numbers[~smooth])}."
        )


def _period(tables: list[Array], kind: str) -> int | None:
    """The fewest channels, if fewer than the columns, within which these agree."""
    width = tables[0].shape[1]
    places = np.arange(width)
    for count in (count for count in range(1, width // 2 + 1) if width % count == 0):
        channel = places % count if kind == "interleaved" else places // (width // count)
        if _disagreement(tables, channel) < _BY_CHANCE:
            distinct = count == 1 or _disagreement(tables, 0 * places) > 2 * _BY_CHANCE
            return count if distinct else None
    return None


def _disagreement(tables: list[Array], channel: Array) -> float:
    """How far columns are from their channel's offset and level: about 1 by chance."""
    member = (channel[:, None] == channel).astype(np.float64)
    member /= member.sum(axis=0)
    some = tables[:: 1 + len(tables) // 12]
    scores = []
    for table in some:
        values = table[: max(50, _MOST_VALUES // len(some) // len(channel))].astype(np.float64)
        for measure in (values, np.abs(values - values.mean(axis=0))):
            apart = measure - measure @ member
            scores.append(len(apart) * apart.mean(axis=0) ** 2 / (apart.var(axis=0) + 1e-30))
    return float(max(np.mean(scores[0::2]), np.mean(scores[1::2])))


def _likeness(tables: list[Array], axis: int) -> float:
    """The correlation of each value with the next along an axis."""
    head = tables[0][:2000].astype(np.float64)
    centred = np.moveaxis(head - head.mean(axis=0), axis, 0)
    return abs(float(np.sum(centred[1:] * centred[:-1]) / (np.sum(centred**2) + 1e-300)))


def _simultaneous(emg: Array) -> bool:
    """Electrodes on one arm pick up some of the same; trials, made at other times, do not."""
    steps = np.diff(emg[:20_000, :64].astype(np.float64), axis=0)
    if len(steps) < 20 or emg.shape[1] < 2:
        return False
    steps /= np.sqrt(np.sum(steps**2, axis=0)) + 1e-300
    shared = np.abs(steps.T @ steps - np.eye(steps.shape[1])).max(axis=0)
    return bool(np.median(shared) > 0.1 + 5 / np.sqrt(len(steps)))
