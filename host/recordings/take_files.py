"""The folder that prompted recording adds to, with a file `<rep>-<label>.npz` for each take.

A class's name may not be fit for a file's.
"""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from host.errors import warn
from host.recordings.prompting import Cue, rounds_of
from host.settings.decision import DecisionSettings, rest_class


def path_of(folder: Path, cue: Cue) -> Path:
    return folder / f"{cue.rep}-{cue.label}.npz"


def saved_cues(folder: Path) -> list[Cue]:
    """Those of the takes in `folder`, in the order of their recording."""
    cues = []
    for rep, label, path in _numbered(folder):
        try:
            with np.load(path, allow_pickle=False) as arrays:
                cue = Cue(tuple(map(str, arrays["classes"])), label, rep)
            if label < len(cue.classes) and path_of(folder, cue) == path:
                cues.append(cue)
        except (OSError, EOFError, ValueError, TypeError, KeyError, zipfile.BadZipFile):
            warn(f"{path} is named like a recorded repetition, but is none. Move it away.")
    return cues


def next_repetition(folder: Path) -> int:
    return 1 + max((rep for rep, *_ in _numbered(folder)), default=0)


def rest_name(folder: Path, gestures: Sequence[str], decision: DecisionSettings) -> str:
    """What the pauses are labelled: the rest class that is in use already, if there is one."""
    if decision.rest is not None:
        return decision.rest
    names = [*gestures, *(name for cue in saved_cues(folder) for name in cue.classes)]
    found = rest_class(names, decision)
    return "rest" if found is None else names[found]


def new_rounds(folder: Path, gestures: Sequence[str], rest: str | None, rounds: int) -> list[Cue]:
    """Cues that overwrite nothing."""
    return rounds_of(gestures, rest, rounds, next_repetition(folder))


def _numbered(folder: Path) -> list[tuple[int, int, Path]]:
    names = {path: re.fullmatch(r"(\d+)-(\d+)\.npz", path.name) for path in folder.glob("*.npz")}
    return sorted((int(name[1]), int(name[2]), path) for path, name in names.items() if name)
