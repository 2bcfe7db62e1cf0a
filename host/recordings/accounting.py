"""The line that says which columns were taken as EMG, and which were left out."""

from collections.abc import Iterable, Sequence

from host.recordings.contents import Contents, Origin, listed

PREFIX = "EMG: "


def account(contents: Contents) -> None:
    """Name the channels after their columns, and put the line last among the notes."""
    origins = contents.origins
    names = [origin.name or f"ch{index}" for index, origin in enumerate(origins, 1)]
    contents.channels = [
        f"{name} #{names[: index + 1].count(name)}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]
    named = any(origin.name for origin in origins)
    taken = listed(contents.channels, 16) if named else _titles(origins)
    reasons = [f"{_titles(columns)} ({why})" for why, columns in contents.left_out.items()]
    contents.notes = [note for note in contents.notes if not note.startswith(PREFIX)]
    contents.notes.append(line(taken, "; ".join(reasons)))


def line(taken: str, left_out: str = "") -> str:
    return f"{PREFIX}{taken}. Left out: {left_out or 'nothing'}."


def spans(numbers: Iterable[int]) -> str:
    """As --columns takes them: 1-3,5."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return ",".join("-".join(map(str, run)) for run in runs)


def _titles(columns: Sequence[Origin]) -> str:
    if any(column.name for column in columns):
        return listed(list(dict.fromkeys(column.title for column in columns)))
    return f"column{'s' * (len(columns) > 1)} {spans(column.number for column in columns)}"
