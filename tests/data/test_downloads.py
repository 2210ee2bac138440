"""URLs and short names, against a server on loopback."""

import gzip
import shutil
import ssl
import subprocess
import threading
import time
from dataclasses import replace
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import hybrid
from hybrid.errors import HybridError, TransferError
from hybrid.reading import limits
from hybrid.reading.loading import downloads
from hybrid.reading.loading.public import PUBLIC_FILES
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
        for name, value in server.headers.items():
            self.send_header(name, value)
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
        server.finished, server.headers = threading.Event(), {}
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


@pytest.mark.parametrize("as_date", [False, True])
def test_the_wait_that_a_server_asks_for_is_kept(server, monkeypatch, as_date):
    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    server.faults = [429]
    server.headers["Retry-After"] = formatdate(time.time() + 60, usegmt=True) if as_date else "60"
    assert_same(hybrid.read(server.url), TABLE)
    assert pauses == pytest.approx([60], abs=10)
    server.faults, server.headers["Retry-After"] = [503], "3600"
    with pytest.raises(TransferError, match="asks to wait 3,600 s"):
        hybrid.read(server.url)
    assert len(pauses) == 1


def test_a_compressed_body_must_be_whole(server):
    server.headers["Content-Encoding"] = "gzip"
    server.body = whole = gzip.compress(server.body)
    assert_same(hybrid.read(server.url), TABLE)
    server.body = whole[:-40]
    with pytest.raises(TransferError, match="cut short"):
        hybrid.read(server.url)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("https_proxy", "gopher://me:secret@127.0.0.1:1"),
        ("https_proxy", "http://me:secret@127.0.0.1:port"),
        ("SSL_CERT_FILE", "no-such-file.pem"),
        ("SSL_CERT_FILE", __file__),
    ],
    ids=["scheme", "port", "missing", "not-pem"],
)
def test_a_bad_network_setting_is_named(server, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(TransferError, match=name) as caught:
        hybrid.read(server.url)
    assert "secret" not in str(caught.value)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_the_systems_certificates_are_trusted_and_no_others(server, monkeypatch, tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1"
    names = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    files = ["-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *names, *files], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    url = server.url.replace("http", "https")
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    with pytest.raises(TransferError, match="certificate"):
        hybrid.read(url)
    # Stands in for the system's store, which a test must not change.
    system = ssl.create_default_context(cafile=certificate)
    monkeypatch.setattr(downloads.truststore, "SSLContext", lambda protocol: system)
    assert_same(hybrid.read(url), TABLE)
