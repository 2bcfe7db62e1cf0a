"""An array of numbers without a header: which way round it lies, and whether it holds trials."""

import numpy as np

from host.recordings import columns, joining, labels, limits, shapes
from host.recordings.contents import Contents, Unreadable
from host.recordings.recording import Array
from host.settings.data import DataSettings


def interpret(
    kind: str, name: str, matrix: Array, names: list[str], settings: DataSettings
) -> Contents:
    """`name` is the array's, and `names` are those of its channels, if the file has them.

    Rows of trials or of several samples are left as they are, for `shapes` to unfold.
    """
    native = np.float32 if matrix.dtype == np.float16 else matrix.dtype.newbyteorder("=")
    matrix = matrix.astype(native, copy=False)
    if matrix.ndim > 2:
        matrix = matrix.squeeze()
    if matrix.ndim > 2:
        raise Unreadable(
            f"'{name}' has the shape {matrix.shape}. If it is a stack of trials, give "
            "--shape trial-rows. Or save it as samples × channels."
        )
    matrix = matrix.reshape(len(matrix), -1)
    shape, wide = settings.shape, len(matrix) < matrix.shape[1]
    if shape is None and min(matrix.shape) > 2 and joining.ARRAY_CHANNEL.search(name):
        contents = Contents(format=kind, emg=matrix if wide else matrix.T)
        contents.warnings.append(
            "The arrays are named after one electrode each, so each is taken to hold trials of "
            "that electrode (else give --shape channel-rows or --shape sample-rows)."
        )
        shapes.unfold(contents, "trial-rows")
        return contents
    turned = shape == "channel-rows" or (wide and (shape is None or len(matrix) == 1))
    if wide and not turned and shape != "sample-rows":
        return _long_rows(kind, matrix, settings)

    matrix = matrix.T if turned else matrix
    if matrix.shape[1] > limits.CHANNELS and shape in (None, "trial-rows"):
        if shape:
            return _long_rows(kind, matrix, settings)
        raise Unreadable(
            f"it has {matrix.shape[1]} columns and the limit is {limits.CHANNELS}. If each row is "
            "a trial of one channel, give --shape trial-rows."
        )
    limits.check_channels(matrix.shape[1])
    named = len(names) == matrix.shape[1]
    names = names if named else [""] * matrix.shape[1]
    said_emg = "emg" in name.casefold()
    contents = columns.interpret_matrix(kind, matrix, names, settings, said_emg)
    # myoforge's own files call it just that, and are never in doubt.
    contents.shape_is_guessed |= said_emg and not named and (turned or name != "emg")
    contents.turned, contents.array = turned, name
    if turned and matrix.shape[1] > 1 and not shape:
        contents.notes.append("The array is wider than long, so its rows are taken as channels.")
    return contents


def trials(kind: str, stack: Array, count: int | None) -> tuple[Contents, int]:
    """Three axes as a row per trial, and how many channels take turns in it.

    The longest axis is time. `count` is that of the trials, if their labels give it away.
    """
    time = int(np.argmax(stack.shape))
    others = [axis for axis in range(3) if axis != time]
    # MATLAB puts time first and trials last; NumPy users put trials first.
    fitting = [axis for axis in range(3) if stack.shape[axis] == count]
    trial = fitting[0] if len(fitting) == 1 else others[1] if time == 0 else others[0]
    if trial == time:
        time = max(others, key=lambda axis: stack.shape[axis])
    ordered = np.moveaxis(stack, (trial, time), (0, 1))
    contents = Contents(format=kind, emg=ordered.reshape(len(ordered), -1))
    contents.warnings.append(
        f"The array of shape {stack.shape} is taken as {len(ordered)} trials of "
        f"{ordered.shape[1]} samples and {ordered.shape[2]} channels."
    )
    return contents, ordered.shape[2]


def _long_rows(kind: str, matrix: Array, settings: DataSettings) -> Contents:
    """Too few rows to judge columns by: only a label at either end is told from the samples."""
    width, wanted = matrix.shape[1], str(settings.label_column or "")
    if wanted.isdecimal() and not 1 <= int(wanted) <= width:
        raise Unreadable(f"--label-column asks for {wanted}, but there are {width} columns.")
    at = int(wanted) - 1 if wanted.isdecimal() else None if wanted else shapes.label_at_end(matrix)
    if at is None:
        return Contents(format=kind, emg=matrix)
    found = labels.from_values(matrix[:, at])
    contents = Contents(format=kind, emg=np.delete(matrix, at, axis=1), labels=found)
    (contents.notes if wanted else contents.warnings).append(
        f"Column {at + 1} is taken as the labels (else give --label-column none)."
    )
    return contents
