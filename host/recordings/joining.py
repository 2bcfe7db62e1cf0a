"""Make one recording of several parts: a file per electrode, or an array per gesture."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from host.recordings import accounting, patterns
from host.recordings.contents import Contents, Labels, Remarks, Unreadable, listed

_CHANNEL = r"[ _.-]*(?<![a-z])(?:ch|chan|channel|electrode|kanal|canal)[ _-]?"
CHANNEL_NAME = re.compile(rf"{_CHANNEL}(\d{{1,4}})(?!\d)", re.I)
# Among arrays, fist_emg2 is an electrode too. A file of that name is as often a second take.
ARRAY_CHANNEL = re.compile(rf"(?:(?<=[a-z])[ _-]emg[ _-]?(?=\d)|{_CHANNEL})(\d{{1,4}})(?!\d)", re.I)


def names_a_channel(path: Path) -> bool:
    return CHANNEL_NAME.search(path.stem) is not None


def side_by_side(
    found: dict[Path, Contents], pattern: str | None, remarks: Remarks
) -> dict[Path, Contents]:
    """Files of one channel each, whose names differ only in its number, become one recording."""
    groups: dict[tuple[Path, str], list[Path]] = {}
    for path, contents in found.items():
        single = contents.emg.shape[1] == 1 and names_a_channel(path)
        stem = CHANNEL_NAME.sub("", path.stem, count=1).strip(" _.-")
        shared = path.with_name(f"{stem or '_'}{path.suffix}") if single else path
        fields = patterns.match(pattern, path) if pattern else single
        groups.setdefault((shared, str(fields)), []).append(path)
    joined: dict[Path, Contents] = {}
    for (shared, _), paths in groups.items():
        parts = [found[path] for path in paths]
        lengths = [len(part.emg) for part in parts]
        if len(parts) == 1 or min(lengths) < 0.99 * max(lengths):
            joined |= {path: found[path] for path in paths}
            if len(parts) > 1:
                remarks.warnings.append(
                    f"{listed(paths, 3)} are named like electrodes but differ in length, so each "
                    "is read as a take of its own. Cut them to one length to have them joined."
                )
            continue
        first, length = parts[0], min(lengths)
        notes = [note for note in first.notes if not note.startswith(accounting.PREFIX)]
        joined[paths[0]] = replace(
            first,
            emg=np.hstack([part.emg[:length] for part in parts]),
            channels=(),
            labels=first.labels and Labels(first.labels.codes[:length], first.labels.names),
            rep=None if first.rep is None else first.rep[:length],
            notes=[*notes, accounting.line(f"{len(parts)} files side by side, a channel each")],
            warnings=list(dict.fromkeys(text for part in parts for text in part.warnings)),
            known_as=None if pattern else shared,
        )
    return joined


def end_to_end(parts: list[tuple[str, Contents]]) -> Contents:
    """Parts without labels of their own are labelled by their names, unless those are empty."""
    first = parts[0][1]
    names: list[str] = []
    codes, reps = [], []
    for index, (name, part) in enumerate(parts):
        if part.emg.shape[1] != first.emg.shape[1] or not np.isclose(
            part.rate or 0, first.rate or 0, rtol=0.05
        ):
            raise Unreadable(
                f"'{name}' and '{parts[0][0]}' differ in their channels or their rate. "
                "Name those that belong together with --variable."
            )
        own = part.labels or Labels(np.zeros(len(part.emg), np.int32), [name])
        codes.append(np.where(own.codes < 0, own.codes, own.codes + len(names)))
        take = 1 + sum(earlier == name for earlier, _ in parts[:index])
        reps.append(np.full(len(part.emg), take) if part.rep is None else part.rep)
        names += own.names
    marked = any(part.rep is not None or not part.labels for _, part in parts)
    return replace(
        first,
        emg=np.vstack([part.emg for _, part in parts]),
        labels=Labels(np.concatenate(codes), names) if any(names) else None,
        rep=np.concatenate(reps) if marked else None,
        warnings=list(dict.fromkeys(text for _, part in parts for text in part.warnings)),
        constants={},
    )
