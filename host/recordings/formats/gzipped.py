"""A gzipped file, unpacked for as long as it is being read."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from host.recordings import limits
from host.recordings.contents import Unreadable

MAGIC = b"\x1f\x8b"


def inner_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    with TemporaryDirectory(prefix="myoforge-") as folder:
        inner = Path(folder, inner_name(path).name)
        try:
            with gzip.open(path) as source, inner.open("wb") as target:
                # The size that the file states may lie, so count what really comes out.
                while block := source.read(1 << 20):
                    limits.check_unpacked(target.tell() + len(block))
                    target.write(block)
        except (gzip.BadGzipFile, EOFError, zlib.error) as fault:
            raise Unreadable(f"this is not a whole gzip file ({fault}). Copy it again.") from None
        yield inner
