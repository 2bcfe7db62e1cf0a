"""Download one subject of a data set: checked, and carrying on where an earlier try stopped."""

import hashlib
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import Request, urlopen

from host.errors import CheckFailed, InputError
from host.recordings.datasets.catalogue import DataSet
from host.terminal import progress

SERVER = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 30
_TRIES = 3
_CONNECTIONS = 6
_LARGEST_FILE_BYTES = 64 << 20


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
    with (
        progress(f"Downloading {data_set.name}, subject {subject}", len(names)) as advance,
        ThreadPoolExecutor(_CONNECTIONS) as pool,
    ):
        for _ in pool.map(lambda name: _fetch(f"{base}/{quote(name)}", partial / name), names):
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
    lines = (
        f"{hashlib.sha256((folder / name).read_bytes()).hexdigest()}  {name}\n"
        for name in sorted(names)
    )
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def _fetch(url: str, path: Path) -> None:
    if path.exists():
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f"{path.name}.part")
    for _ in range(_TRIES):
        try:
            _continue(url, part)
        except (OSError, HTTPException) as error:
            fault = getattr(error, "reason", error)
            if isinstance(error, HTTPError) and error.code == 416:
                part.unlink()  # there is nothing after what we have: start this file again
        else:
            part.rename(path)
            return
    raise InputError(
        f"Cannot download {url}: {fault}. Check the connection and run the command again: "
        "it carries on from here."
    )


def _continue(url: str, part: Path) -> None:
    have = part.stat().st_size if part.exists() else 0
    request = Request(url, headers={"Range": f"bytes={have}-"} if have else {})
    with urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
        with part.open("ab" if response.status == HTTPStatus.PARTIAL_CONTENT else "wb") as file:
            while block := response.read(1 << 16):
                file.write(block)
                if file.tell() > _LARGEST_FILE_BYTES:
                    raise HTTPException("it is far larger than the published file")
        if response.length:
            raise HTTPException("the connection closed early")
