"""Downloads, against a server on the loopback interface."""

import hashlib
import json
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from host.errors import CheckFailed, InputError
from host.recordings.datasets import catalogue
from host.recordings.datasets.download import checksum, download

FILES = {"a.txt": b"1,2\n" * 500, "more/b.txt": b"3,4\n" * 500}
LISTING = "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in FILES.items())


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        start = int(self.headers.get("Range", "=0-").split("=")[1][:-1]) if server.ranges else 0
        body = server.files[self.path.split("/Participant1/")[1]][start:]
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        server.sent.append(len(body[: server.most]))
        self.wfile.write(body[: server.most])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    digest = hashlib.sha256(LISTING.encode()).hexdigest()
    monkeypatch.setattr(catalogue.DataSet, "checksums", lambda _: {"1": digest})
    monkeypatch.setattr(
        catalogue, "DATA_SETS", [replace(catalogue.find("3dc"), files=tuple(FILES))]
    )
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.files, httpd.sent, httpd.most, httpd.ranges = dict(FILES), [], None, True
        httpd.url = f"http://127.0.0.1:{httpd.server_port}"
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield httpd
        httpd.shutdown()


@pytest.mark.parametrize("ranges", [True, False])
def test_a_broken_download_carries_on(server, tmp_path, ranges):
    server.most, server.ranges = 100, ranges
    with pytest.raises(InputError, match="run the command again"):
        download(catalogue.find("3dc"), "1", tmp_path, server.url)
    assert not (tmp_path / "3dc" / "Participant1").exists()
    server.most = None
    folder = download(catalogue.find("3dc"), "1", tmp_path, server.url)
    assert {name: (folder / name).read_bytes() for name in FILES} == FILES
    assert (sum(server.sent) == 4000) is ranges


def test_wrong_content_is_discarded(server, tmp_path):
    server.files["a.txt"] = b"<html>Please log in</html>"
    with pytest.raises(CheckFailed, match="checksum"):
        download(catalogue.find("3dc"), "1", tmp_path, server.url)
    assert not list((tmp_path / "3dc").iterdir())


def test_the_command_downloads_once_and_never_overwrites(server, run, tmp_path):
    for _ in range(2):
        assert "Côté-Allard" in run("host", "datasets", "3dc", "--server", server.url).stdout
    assert len(server.sent) == 2
    (tmp_path / "data/3dc/Participant1/a.txt").write_text("mine")
    assert "differs" in run("host", "datasets", "3dc", "--server", server.url, status=2).output
    assert "subjects 1 to 1" in run("host", "datasets", "3dc", "--subject", "../x", status=2).output


def test_the_list_gives_credit_and_terms(run):
    listed = json.loads(run("host", "datasets", "--json").stdout)["datasets"]
    assert [len(entry["subjects"]) for entry in listed] == [22, 21, 20, 1]
    assert all(entry["credit"] and entry["terms"] for entry in listed)


@pytest.mark.parametrize(
    ("name", "subject", "folder"),
    [
        ("3dc", "1", "3dc/Participant1"),
        ("ciil-shift", "3", "ciil-shift/subject3"),
        ("biopatrec", "8", "biopatrec"),
        ("rock-paper-scissors", "1", "plux"),
    ],
)
def test_checksums_match_the_published_files(data, name, subject, folder):
    data_set = catalogue.find(name)
    names = [file.format(subject=subject) for file in data_set.files]
    assert checksum(data / folder, names) == data_set.checksums()[subject]
