import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.counts import steady_counts


@pytest.fixture
def server():
    """Serves `body` on loopback, and can be made to fail, cut it short or keep a client waiting."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            served.asked.set()
            served.may_answer.wait(120)
            self.send_response(served.status)
            self.send_header("Content-Length", str(len(served.body)))
            self.end_headers()
            self.wfile.write(served.body[: served.cut])

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as served:
        served.status, served.cut = 200, None
        served.body = steady_counts(43).to_csv(index=False).encode()
        served.asked, served.may_answer = threading.Event(), threading.Event()
        served.may_answer.set()
        served.url = f"http://127.0.0.1:{served.server_port}/counts.csv"
        threading.Thread(target=served.serve_forever, args=[0.01], daemon=True).start()
        yield served
        served.shutdown()
