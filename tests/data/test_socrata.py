"""Socrata's limit of 1,000 rows, against a server on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

import hybrid
from hybrid import HybridError
from hybrid.reading.loading import socrata
from tests.data.counts import notes_of, panel, values_of

TABLE = panel(900, "D", region=["East", "North", "South"])


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query)) if self.server.can_page else {}
        rows = TABLE[int(query.get("$offset", 0)) :][: int(query.get("$limit", 1000))]
        self.send_response(200)
        self.end_headers()
        self.wfile.write(rows.to_csv(index=False).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("HYBRID_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.can_page = True
        server.url = f"http://127.0.0.1:{server.server_port}/resource/abcd-1234.csv"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("page", [1200, 1350, 50_000])
def test_a_table_that_is_cut_short_is_fetched_page_by_page(server, monkeypatch, page):
    monkeypatch.setattr(socrata, "_PAGE_ROWS", page)
    assert values_of(hybrid.read(server.url)) == TABLE.value.tolist()


def test_a_server_that_cannot_page_is_refused(server):
    server.can_page = False
    with pytest.raises(HybridError, match="exactly 1,000 rows"):
        hybrid.read(server.url)


def test_a_limit_that_was_asked_for_and_reached_is_pointed_out(server):
    assert "900 rows of its $limit" in notes_of(hybrid.read(f"{server.url}?$limit=900"))
