"""Find a recording among the named arrays of an NPZ, MATLAB or HDF5 file."""

import re
from dataclasses import replace

import numpy as np

from host.recordings import accounting, columns, joining, labels, shapes, timing
from host.recordings.contents import Contents, Labels, Unreadable, listed
from host.recordings.formats import array_choice, biopatrec, matrices, ninapro, pandas_tables
from host.recordings.formats.named_arrays import Variables, lookup, number, plain, texts
from host.recordings.recording import UNLABELLED, Array
from host.settings.data import DataSettings

_RATE = (
    *("rate", "fs", "sf", "sr", "srate", "sfreq", "fsamp", "freq", "frequency"),
    *("samplerate", "samplingrate", "samplingfrequency", "samplefrequency", "samplingfreq"),
    *("samplingfrequencyinhertz", "sampleratehz", "samplingratehz", "ratehz"),
)
_LABEL = (
    "label",
    "labels",
    "restimulus",
    "stimulus",
    "gesture",
    "gestures",
    "gesturename",
    "class",
    "target",
    "y",
)
_REP = ("rep", "reps", "rerepetition", "repetition", "repetitions", "trial")
_CLASSES = ("classes", "classnames", "labelnames", "gesturenames")
_CHANNELS = ("channels", "channelnames", "chnames")
_TIME = ("time", "t", "times", "timestamp", "timestamps")
_NOT_SIGNALS = (*_LABEL, *_REP, *_TIME, *_CLASSES, *_CHANNELS)


def interpret(
    kind: str, variables: Variables, settings: DataSettings, vectors_are_table: bool = False
) -> Contents:
    """Read the arrays as one of the known data sets, or else by their names.

    With `vectors_are_table`, arrays of one length and any names are a table's columns.
    """
    for data_set in (biopatrec, ninapro):
        if not settings.variable and data_set.matches(variables):
            return data_set.interpret(variables, settings)

    gestures = array_choice.choose(variables, settings.variable, vectors_are_table, _NOT_SIGNALS)
    if len(gestures) == 1 and len(arrays := next(iter(gestures.values()))) == 1:
        return _of_one_array(kind, *next(iter(arrays.items())), variables, settings)
    # fist1, fist2, open1 and open2 are two takes of two gestures.
    stems = [re.sub(r"[ _-]*\d+$", "", gesture) for gesture in gestures]
    takes = 1 < len(set(stems)) < len(stems)
    parts = []
    for gesture, arrays in zip(stems if takes else gestures, gestures.values(), strict=True):
        each = [_of_one_array(kind, *item, variables, settings) for item in arrays.items()]
        emg = np.hstack([part.emg for part in each])
        parts.append((gesture, replace(each[0], emg=emg, channels=(), origins=[])))
    contents = joining.end_to_end(parts)
    names = [name for arrays in gestures.values() for name in arrays]
    contents.notes = [n for n in contents.notes if not n.startswith((accounting.PREFIX, "Signal:"))]
    contents.notes += ["Labels: from the arrays' names."] if contents.labels else []
    others = [name for name, value in variables.items() if name not in names and value.size > 99]
    contents.notes.append(accounting.line(listed(names), listed(others)))
    return contents


def _of_one_array(
    kind: str, name: str, matrix: Array, variables: Variables, settings: DataSettings
) -> Contents:
    # A file of several sensors has a rate for each, and the one beside the signal counts.
    parent = re.sub(r"[^./]*$", "", name)
    variables = dict(sorted(variables.items(), key=lambda item: not item[0].startswith(parent)))
    label = lookup(variables, *_LABEL)
    shape, count = matrix.squeeze().shape, None if label is None else label.size
    trials = None
    if matrix.dtype.names:
        table = pandas_tables.columns_of(name, matrix, variables, settings)
        contents = columns.interpret(kind, table, settings)
    elif len(shape) == 3 and (settings.shape == "trial-rows" or count in shape):
        contents, channels = matrices.trials(kind, matrix.squeeze(), count)
        trials = f"trial-rows:{channels}"
    elif len(shape) == 2 and shape[0] == count < shape[1] and not settings.shape:
        contents, trials = Contents(format=kind, emg=matrix.squeeze()), "trial-rows"
    else:
        stored = lookup(variables, *_CHANNELS)
        names = texts(stored) if stored is not None and stored.dtype.kind in "US" else []
        contents = matrices.interpret(kind, name, matrix, names, settings)
        contents.shape_is_guessed &= not (contents.turned and count == len(contents.emg))
    if name not in ("emg", "data", ""):
        contents.notes.insert(0, f"Signal: the array '{name}' (else give --variable).")
    _describe(contents, variables, settings)
    if trials:
        shapes.unfold(contents, trials)
    return contents


def _describe(contents: Contents, variables: Variables, settings: DataSettings) -> None:
    """Add the rate, the labels and whatever else lies beside the signal."""
    samples = len(contents.emg)
    times = lookup(variables, *_TIME) if contents.rate is None else None
    if (rate := number(variables, *_RATE)) is not None:
        contents.rate, contents.rate_is_measured = rate, False
    elif times is not None and times.size == samples and times.dtype.kind in "iuf":
        timing.rate_from_stamps(contents, times.ravel(), "time", None, settings)
    if settings.label_column != "none":
        contents.labels = _labels(variables, samples, settings) or contents.labels
    if (rep := _per_sample(variables, _REP, samples)) is not None:
        contents.rep = columns.repetitions(rep)

    described = {
        field: "".join(texts(value))
        for field in ("signal", "synthetic", "subject", "session", "source")
        if (value := variables.get(field)) is not None and value.size == 1
    }
    contents.subject = described.get("subject", "")
    contents.session = described.get("session", "")
    contents.source = described.get("source", "")
    contents.synthetic = described.get("synthetic") in ("True", "1")
    if described.get("signal") in ("raw", "envelope"):
        contents.signal = "raw" if described["signal"] == "raw" else "envelope"


def _per_sample(variables: Variables, names: tuple[str, ...], samples: int) -> Array | None:
    """A single value stands for the whole file."""
    for name in names:
        value = lookup(variables, name)
        if value is None:
            continue
        if value.size == samples:
            return value.ravel()
        if value.size == 1:
            return np.repeat(value.ravel(), samples)
        if name == names[0] or value.size > samples / 2:
            raise Unreadable(
                f"'{name}' has {value.size} values for {samples} samples. Save one per sample."
            )
    return None


def _labels(variables: Variables, samples: int, settings: DataSettings) -> Labels | None:
    wanted = (plain(str(settings.label_column)),) if settings.label_column else ()
    values = _per_sample(variables, (*wanted, *_LABEL), samples)
    if values is None:
        return None
    found = labels.from_values(values)
    classes = texts(lookup(variables, *_CLASSES))
    if not classes or values.dtype.kind in "US":
        return found
    if len({labels.identity(name) for name in classes}) < len(classes):
        raise Unreadable(f"'classes' has a name twice: {listed(classes)}. Give each its own.")
    numbers = [float(labels.tidy(name)) for name in found.names]
    numbers = [UNLABELLED if np.isnan(value) else value for value in numbers]
    used = sorted(set(numbers) - {UNLABELLED})
    if set(used) <= set(range(len(classes))):
        table = numbers
    elif len(used) == len(classes):
        # Labels such as MATLAB's 1..n, with a name for each in order.
        table = [used.index(value) if value in used else UNLABELLED for value in numbers]
    else:
        raise Unreadable(
            f"the labels run from {used[0]:g} to {used[-1]:g}, but 'classes' has "
            f"{len(classes)} names. Number the labels from 0, with -1 for unlabelled samples."
        )
    return Labels(np.array(table, np.int32)[found.codes], classes)
