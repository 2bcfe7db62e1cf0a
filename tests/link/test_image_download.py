"""Fetching the emulator's image, from a loopback server."""

import hashlib
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import platformdirs
import pytest

from codegen.flashing import images
from hil_tests.boards import image
from host.errors import InputError


@pytest.fixture
def served(tmp_path, monkeypatch):
    path = tmp_path / image.cache_path().name
    path.write_bytes(b"official")
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv(image.OVERRIDE, raising=False)
    monkeypatch.setattr(images, "DOWNLOADS", f"http://127.0.0.1:{server.server_port}")
    pico = replace(images.VARIANTS["pico"], sha256=hashlib.sha256(b"official").hexdigest())
    monkeypatch.setitem(images.VARIANTS, "pico", pico)
    monkeypatch.setattr(platformdirs, "user_cache_dir", lambda _: tmp_path / "cache")
    yield path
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


def test_a_download_with_no_known_hash_must_be_an_image(served):
    variant = images.VARIANTS["pico-w"]
    served.with_name(variant.cache_path.name).write_bytes(b"<html>Log in first</html>")
    with pytest.raises(InputError, match="not a whole UF2"):
        images.micropython_for("pico-w")
    assert not variant.cached()
