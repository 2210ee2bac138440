"""URLs and short names, against a server on loopback."""

import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import hybrid
from hybrid.data import limits
from hybrid.data.loading import downloads
from hybrid.data.loading.public import PUBLIC_FILES
from hybrid.errors import HybridError, TransferError
from tests.data.counts import assert_same, clean_table

TABLE = clean_table()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        body, tag = server.body, f'"{hash(server.body)}"'
        fault = server.faults.pop(0) if server.faults else None
        status = fault if isinstance(fault, int) else 200
        if not fault and self.headers["If-None-Match"] == tag:
            status, body = 304, b""
        server.statuses.append(status)
        if fault == "silence":
            server.finished.wait()
            return
        self.send_response(status)
        self.send_header("ETag", tag)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:100] if fault == "cut" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("HYBRID_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(downloads, "_PAUSES", (0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.body, server.faults, server.statuses = TABLE.to_csv().encode(), [], []
        server.finished = threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}/counts.csv"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.finished.set()
        server.shutdown()


def test_the_cache_is_used_only_while_the_server_confirms_it(server):
    for _ in range(2):
        assert_same(hybrid.read(server.url), TABLE)
    server.body = TABLE.head(9).to_csv().encode()
    assert_same(hybrid.read(server.url), TABLE.head(9))
    assert server.statuses == [200, 304, 200]
    server.faults = [503] * 3
    with pytest.raises(TransferError, match="HTTP 503"):
        hybrid.read(server.url)


def test_passing_faults_are_retried(server):
    server.faults = [503, "cut"]
    assert_same(hybrid.read(server.url), TABLE)


def test_a_silent_server_times_out(server, monkeypatch):
    monkeypatch.setattr(downloads, "_SILENT_SECONDS", 0.05)
    server.faults = ["silence"] * 3
    with pytest.raises(TransferError, match="timed out"):
        hybrid.read(server.url)


def test_a_missing_file_is_not_retried_and_secrets_are_not_shown(server):
    server.faults = [404]
    with pytest.raises(TransferError, match=f"Cannot download {server.url}: HTTP 404"):
        hybrid.read(server.url.replace("//", "//me:secret@") + "?token=secret")
    assert server.statuses == [404]


def test_a_download_is_limited_in_size(server, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 1000)
    with pytest.raises(HybridError, match="too large"):
        hybrid.read(server.url)


def test_a_short_name_brings_its_populations_and_its_credit(server, monkeypatch):
    monkeypatch.setitem(PUBLIC_FILES, "italy", replace(PUBLIC_FILES["italy"], url=server.url))
    server.body = b"data,denominazione_regione,totale_casi\n2021-01-01T17:00:00,Molise,5\n"
    dataset = hybrid.read("Italy")
    assert dataset.population("Molise") == 301_000
    assert "CC BY 4.0" in dataset.notes[0]
