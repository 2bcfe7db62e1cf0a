"""Find a recording among the named arrays of an NPZ, MATLAB or HDF5 file."""

import re

import numpy as np

from host.recordings import columns, labels, limits, timing
from host.recordings.column_names import Role, role_of
from host.recordings.contents import Contents, Labels, Unreadable, listed
from host.recordings.formats import biopatrec, ninapro
from host.recordings.formats.named_arrays import Variables, lookup, number, plain, texts
from host.recordings.recording import UNLABELLED, Array
from host.settings.data import DataSettings

_RATE = (
    *("rate", "fs", "sf", "sr", "srate", "sfreq", "fsamp", "freq", "frequency"),
    *("samplerate", "samplingrate", "samplingfrequency", "samplefrequency", "samplingfreq"),
)
_LABEL = (
    "label",
    "labels",
    "restimulus",
    "stimulus",
    "gesture",
    "gestures",
    "class",
    "target",
    "y",
)
_REP = ("rep", "reps", "rerepetition", "repetition", "repetitions", "trial")
_CLASSES = ("classes", "classnames", "labelnames", "gesturenames")
_CHANNELS = ("channels", "channelnames", "chnames")
_TIME = ("time", "t", "times", "timestamp", "timestamps")


def interpret(kind: str, variables: Variables, settings: DataSettings) -> Contents:
    """Read the arrays as one of the known data sets, or else by their names."""
    for data_set in (biopatrec, ninapro):
        if not settings.variable and data_set.matches(variables):
            return data_set.interpret(variables, settings)

    name, matrix = _find_signal(variables, settings.variable)
    contents = _split_matrix(kind, name, matrix, variables, settings)
    samples = len(contents.emg)
    if (rate := number(variables, *_RATE)) is not None:
        contents.rate, contents.rate_is_measured = rate, False
    elif (times := lookup(variables, *_TIME)) is not None and times.size == samples:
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
    return contents


def _find_signal(variables: Variables, wanted: str | None) -> tuple[str, Array]:
    arrays = {
        name: value
        for name, value in variables.items()
        if value.size > 1 and (value.dtype.kind in "iuf" or value.dtype.names)
    }
    shapes = listed([f"{name} {value.shape}" for name, value in arrays.items()]) or "no arrays"
    if wanted:
        chosen = [name for name in arrays if wanted in (name, re.split(r"[./]", name)[-1])]
        if len(chosen) != 1:
            raise Unreadable(f"--variable {wanted} names no single array. The file has {shapes}.")
        return chosen[0], arrays[chosen[0]]

    longest = max((max(value.shape) for value in arrays.values()), default=0)
    candidates = [
        name
        for name, value in arrays.items()
        if plain(name) not in (*_LABEL, *_REP, *_TIME, *_CLASSES, *_CHANNELS)
        and role_of(plain(name)) in (Role.EMG, Role.CHANNEL, Role.UNKNOWN)
        and max(value.shape) > longest / 10
    ]
    exact = [name for name in arrays if plain(name) in ("emg", "semg")]
    chosen = exact or [name for name in candidates if "emg" in name.casefold()] or candidates
    if len(chosen) == 1:
        return chosen[0], arrays[chosen[0]]
    numbered = len({re.sub(r"\d+$", "", name) for name in chosen}) == 1
    if numbered and all(arrays[name].size == longest for name in chosen):
        # A variable per channel: emg1, emg2 and so on.
        chosen.sort(key=lambda name: (len(name), name))
        types = [(name, arrays[name].dtype) for name in chosen]
        return "", np.rec.fromarrays([arrays[name].ravel() for name in chosen], types)
    raise Unreadable(
        f"it is not clear which array is the EMG: the file has {shapes}. "
        "Name it with --variable, or save it as 'emg'."
    )


def _split_matrix(
    kind: str, name: str, matrix: Array, variables: Variables, settings: DataSettings
) -> Contents:
    if matrix.dtype.names:
        fields = [columns.Column(field, matrix[field].ravel()) for field in matrix.dtype.names]
        return columns.interpret(kind, fields, settings)
    if matrix.ndim > 2:
        matrix = matrix.squeeze()
    if matrix.ndim > 2:
        raise Unreadable(
            f"'{name}' has the shape {matrix.shape}. Save it as samples × channels, "
            "with trials or windows one after another."
        )
    matrix = matrix.reshape(len(matrix), -1)
    native = np.float32 if matrix.dtype == np.float16 else matrix.dtype.newbyteorder("=")
    matrix = matrix.astype(native, copy=False)
    label = lookup(variables, *_LABEL)
    turned = len(matrix) < matrix.shape[1] and (label is None or label.size != len(matrix))
    if turned:
        matrix = matrix.T
    limits.check_channels(matrix.shape[1])
    stored = lookup(variables, *_CHANNELS)
    names = texts(stored) if stored is not None and stored.dtype.kind in "US" else []
    if len(names) != matrix.shape[1]:
        names = [""] * matrix.shape[1]
    contents = columns.interpret_matrix(kind, matrix, names, settings, "emg" in name.casefold())
    if name not in ("emg", "data"):
        contents.notes.append(f"EMG: the array '{name}' (else give --variable).")
    if turned:
        contents.notes.append("The array is wider than long, so its rows are taken as channels.")
    return contents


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
