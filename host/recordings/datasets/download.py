"""Download one subject of a data set."""

import hashlib
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote

from host.download import fetch, file_sha256
from host.errors import CheckFailed, InputError
from host.recordings.datasets.catalogue import DataSet
from host.terminal import progress

SERVER = "https://raw.githubusercontent.com"
_CONNECTIONS = 6


def download(data_set: DataSet, subject: str, root: Path, server: str = SERVER) -> Path:
    """The subject's folder under `root`. It appears only once it is whole and checked."""
    checksums = data_set.checksums()
    if subject not in checksums:
        first, last = min(checksums, key=int), max(checksums, key=int)
        raise InputError(f"{data_set.name} has subjects {first} to {last}, not '{subject}'.")
    names = [name.format(subject=subject) for name in data_set.files]
    folder = root / data_set.name / data_set.subject_folder.format(subject=subject)
    if folder.exists():
        if checksum(folder, names) != checksums[subject]:
            raise InputError(
                f"{folder} exists but differs from the published files. "
                "Move it away, or choose another place with --to."
            )
        return folder

    partial = folder.with_name(f".{folder.name}.partial")
    remote = data_set.folder.format(subject=subject)
    base = f"{server.rstrip('/')}/{data_set.repository}/{data_set.commit}/{quote(remote)}"
    missing = [name for name in names if not (partial / name).exists()]
    with (
        progress(f"Downloading {data_set.name}, subject {subject}", len(missing)) as advance,
        ThreadPoolExecutor(_CONNECTIONS) as pool,
    ):
        for _ in pool.map(lambda name: fetch(f"{base}/{quote(name)}", partial / name), missing):
            advance(1)
    if checksum(partial, names) != checksums[subject]:
        shutil.rmtree(partial)
        raise CheckFailed(
            f"What {base} sent has the wrong checksum and is discarded. "
            "Try again; a proxy or a login page may be in the way."
        )
    return partial.rename(folder)


def checksum(folder: Path, names: Sequence[str]) -> str:
    """SHA-256 of what `sha256sum` prints for the sorted names; empty if a file is missing."""
    if not all((folder / name).is_file() for name in names):
        return ""
    lines = (f"{file_sha256(folder / name)}  {name}\n" for name in sorted(names))
    return hashlib.sha256("".join(lines).encode()).hexdigest()
