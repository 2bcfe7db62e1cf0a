"""The files that a simulated board is given."""

from collections.abc import Mapping
from pathlib import Path

Files = Mapping[str, bytes | str | Path]
"""A board's files by their path on it. Text is stored as UTF-8; a Path is a file or a folder."""


class ScriptError(RuntimeError):
    """A script raised an exception on the board, or did not end in time."""


def file_contents(files: Files) -> dict[str, bytes]:
    """Read `files` into memory, with every folder expanded."""
    contents = {}
    for name, source in files.items():
        if isinstance(source, Path) and source.is_dir():
            for path in sorted(source.rglob("*")):
                if path.is_file() and "__pycache__" not in path.parts:
                    contents[(name / path.relative_to(source)).as_posix()] = path.read_bytes()
        elif isinstance(source, Path):
            contents[name] = source.read_bytes()
        else:
            contents[name] = source.encode() if isinstance(source, str) else source
    return contents
