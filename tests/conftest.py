"""Fixtures that keep tests away from the user's cache and kept work, and find other people's data files."""

import json
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from hypothesis import settings

from mcviz.cli.main import main

ROOT = Path(__file__).parents[1]

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


def unavailable(reason):
    """A skip, except in CI, where everything must be there."""
    (pytest.fail if os.environ.get("MCVIZ_TEST_STRICT") else pytest.skip)(reason)


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    for name in (
        "MCVIZ_DATA",
        "MCVIZ_DATA_URL",
        "MCVIZ_MODEL",
        "MCVIZ_SCHEDULER",
        "MCVIZ_STUDY",
        "MCVIZ_LEVEL",
    ):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("MCVIZ_WORK", str(tmp_path / "work"))
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / "cache")
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda *_, **__: str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def external():
    folder = Path(os.environ.get("MCVIZ_TEST_DATA", ROOT.parent / "shared" / "data" / "external"))
    if not folder.is_dir():
        unavailable("other people's data files are not here; set MCVIZ_TEST_DATA to their folder")
    return folder.resolve()


@pytest.fixture
def real_data(external, monkeypatch):
    monkeypatch.setenv("MCVIZ_DATA", str(external / "connecticut"))


@pytest.fixture
def mirror(external, monkeypatch):
    """Serves the two files on 127.0.0.1. Setting `fault` spoils the second."""

    class Handler(BaseHTTPRequestHandler):
        fault = None

        def do_GET(self):
            content = (external / "connecticut" / self.path[1:]).read_bytes()
            fault = self.fault if "town" in self.path else None
            self.send_response(404 if fault == "missing" else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write({"cut off": content[:5000], "altered": content[::-1]}.get(fault, content))

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("MCVIZ_DATA_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield Handler
        server.shutdown()


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def cli(capsys):
    return CommandLine(capsys)


class CommandLine:
    def __init__(self, capsys):
        self._capsys = capsys

    def text(self, *words):
        status, printed = main(list(map(str, words))), self._capsys.readouterr()
        assert status == 0, printed.err
        return printed.out

    def json(self, *words):
        found = json.loads(self.text(*words, "--json"), parse_constant=pytest.fail)
        assert all(isinstance(note, str) for note in found["notes"])
        return found

    def refusal(self, *words):
        status, printed = main(list(map(str, words))), self._capsys.readouterr()
        assert (status, printed.out, printed.err.count("\n")) == (2, "", 1), printed
        return printed.err
