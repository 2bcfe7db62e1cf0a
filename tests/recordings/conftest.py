import pytest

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
