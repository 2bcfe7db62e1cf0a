"""Fetching the emulator's image, from a loopback server."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from hil_tests.boards import image
from host.errors import InputError


@pytest.fixture
def served(tmp_path, monkeypatch):
    (tmp_path / "image.uf2").write_bytes(b"official")
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv(image.OVERRIDE, raising=False)
    monkeypatch.setattr(image, "URL", f"http://127.0.0.1:{server.server_port}/image.uf2")
    monkeypatch.setattr(image, "SHA256", hashlib.sha256(b"official").hexdigest())
    monkeypatch.setattr(image, "cache_path", lambda: tmp_path / "cache" / image.NAME)
    yield tmp_path / "image.uf2"
    server.shutdown()
    server.server_close()


def test_it_is_downloaded_once_and_again_when_the_cache_is_damaged(served):
    assert image.local_image() is None
    image.pico_image().write_bytes(b"damaged")
    assert image.pico_image().read_bytes() == b"official"
    served.unlink()
    assert image.pico_image().read_bytes() == b"official"


@pytest.mark.parametrize(("content", "complaint"), [(b"other", "SHA-256"), (None, "404")])
def test_a_wrong_or_missing_image_is_not_cached(served, content, complaint):
    served.write_bytes(content) if content else served.unlink()
    with pytest.raises(InputError, match=complaint):
        image.pico_image()
    assert not image.cache_path().exists()


def test_the_environment_names_another_image(served, monkeypatch):
    monkeypatch.setenv(image.OVERRIDE, str(served))
    assert image.pico_image() == served
    served.unlink()
    with pytest.raises(InputError, match=image.OVERRIDE):
        image.pico_image()
