import re
import shlex

import numpy as np
import pytest

from host.errors import InputError
from host.recordings import load
from host.settings.data import DataSettings


@pytest.fixture
def read(tmp_path):
    """`read(text or bytes, rate=...)` saves a file and gives its Recording."""

    def save_and_load(content, name="recording.csv", **settings):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, DataSettings(**settings), quiet=True)[0]

    return save_and_load


@pytest.fixture
def save(tmp_path):
    """`save(name, table)` writes numbers as CSV into the test's folder."""

    def write(name, table, header="", fmt="%.10g"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(tmp_path / name, table, fmt, ",", header=header, comments="")
        return tmp_path / name

    return write


def first_hint(message):
    """The first flags that a message offers, as words for a command line."""
    flag = r"--[a-z-]+ (?:'[^']*'|[^\s']+)"
    return shlex.split(re.search(rf"{flag}(?: {flag})*", message)[0].rstrip(".,)"))


@pytest.fixture
def hint():
    return first_hint


@pytest.fixture
def follow():
    """Load what must first be refused, with the flags that the refusal offers."""

    def load_as_advised(path, cause, **settings):
        with pytest.raises(InputError, match=cause) as refusal:
            load(path, DataSettings(**settings), quiet=True)
        words = first_hint(str(refusal.value))
        kinds = {
            "columns": lambda text: tuple(text.split(",")),
            "cycle": int,
            "rate": float,
            "resample": float,
        }
        for flag, value in zip(words[::2], words[1::2], strict=True):
            name = flag[2:].replace("-", "_")
            settings[name] = kinds.get(name, str)(value)
        return load(path, DataSettings(**settings), quiet=True)

    return load_as_advised
