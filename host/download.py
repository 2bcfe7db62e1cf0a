"""Downloading one file: checked, and carrying on where an earlier try stopped."""

import hashlib
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from host.errors import InputError

_TIMEOUT_SECONDS = 30
_TRIES = 3
_LARGEST_FILE_BYTES = 64 << 20
_TRY_AGAIN = "Check the connection and run the command again: it carries on from here."


def file_sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def fetch(url: str, path: Path, sha256: str | None = None, remedy: str = _TRY_AGAIN) -> None:
    """`path` appears only when the file is whole, and has the hash if one is given."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f"{path.name}.part")
    for _ in range(_TRIES):
        try:
            _continue(url, part)
        except (OSError, HTTPException) as error:
            fault = error if isinstance(error, HTTPError) else getattr(error, "reason", error)
            if isinstance(error, HTTPError) and error.code == 416:
                part.unlink()  # there is nothing after what we have: start this file again
        else:
            if sha256 and file_sha256(part) != sha256:
                part.unlink()
                raise InputError(f"{url} does not have the expected SHA-256, {sha256}. {remedy}")
            part.replace(path)
            return
    raise InputError(f"Cannot download {url}: {fault}. {remedy}")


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
