"""Real processes that are killed, run out of space, collide, or meet a failing server."""

import multiprocessing
import os
import random
import signal
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import hybrid
from hybrid.cli.main import main
from hybrid.hubs import rounds
from tests.counts import steady_counts
from tests.jobs.folders import latest, whole_runs, write_job

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and limits")


def command(job, ready, largest_file, fatal_event, today):
    import resource

    def die_before(event, arguments):
        if fatal_event and event == fatal_event[0] and str(arguments[0]).endswith(fatal_event[1]):
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(die_before)
    sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: PTH123, SIM115
    os.environ.update(HYBRID_CACHE_DIR=str(job.parent / "cache"), NO_PROXY="127.0.0.1")
    if largest_file:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    if today:
        rounds.today = lambda: today
    ready.set()
    main(["run", str(job)])


def start(job, largest_file=None, fatal_event=None, today=None):
    """`hybrid run` in a process of its own, forked from one that has done the slow imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "hybrid.jobs.running", "pyarrow.dataset"])
    ready = context.Event()
    process = context.Process(target=command, args=(job, ready, largest_file, fatal_event, today))
    process.start()
    assert ready.wait(120)
    return process


def finish(process):
    process.join(120)
    return process.exitcode


@pytest.fixture
def first_run(tmp_path):
    hybrid.run(write_job(tmp_path, steady_counts(42)))
    return whole_runs(tmp_path)


@pytest.fixture
def server():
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


def assert_recovers(job, earlier, day):
    assert earlier.items() <= whole_runs(job.parent).items()
    assert hybrid.run(job).exit_code == 0
    assert list(whole_runs(job.parent)) == [*earlier, day]
    assert latest(job.parent) == day
    assert {path.name for path in job.parent.glob("runs/.*")} <= {".lock"}


def test_sigkill_at_random_moments(tmp_path, first_run):
    process, began = start(write_job(tmp_path, steady_counts(43))), time.monotonic()
    assert finish(process) == 0
    duration, rng, codes = time.monotonic() - began, random.Random(0), []
    for attempt in range(6):
        earlier = whole_runs(tmp_path)
        process = start(job := write_job(tmp_path, steady_counts(44 + attempt)))
        time.sleep(duration * (attempt + rng.random()) / 7)
        process.kill()
        codes.append(finish(process))
        assert_recovers(job, earlier, f"2021-02-{13 + attempt}")
    assert -signal.SIGKILL in codes


@pytest.mark.parametrize(
    "step", [("open", "summary.json"), ("os.rename", ".partial"), ("os.rename", ".latest")]
)
def test_sigkill_at_each_step_of_publishing(tmp_path, first_run, step):
    job = write_job(tmp_path, steady_counts(43))
    assert finish(start(job, fatal_event=step)) == -signal.SIGKILL
    assert latest(tmp_path) == "2021-02-11"
    assert_recovers(job, first_run, "2021-02-12")


@pytest.mark.parametrize("largest_file", [500, 100_000])
def test_a_failing_write(tmp_path, first_run, largest_file):
    job = write_job(tmp_path, steady_counts(43))
    assert finish(start(job, largest_file)) == 6
    assert whole_runs(tmp_path) == first_run
    assert not (tmp_path / "runs/.partial").exists()
    assert_recovers(job, first_run, "2021-02-12")


def test_two_runs_at_once(tmp_path, first_run, server):
    server.may_answer.clear()
    one = start(job := write_job(tmp_path, source=server.url))
    assert server.asked.wait(120)
    assert finish(start(job)) == 5
    server.may_answer.set()
    assert finish(one) == 0
    assert list(whole_runs(tmp_path)) == [*first_run, "2021-02-12"]


def test_a_server_that_errors_or_cuts_off(tmp_path, first_run, server):
    job = write_job(tmp_path, source=server.url)
    # Cut at the end of a line, so that what arrives would pass for a whole file.
    for answer in [(503, None), (200, server.body.rindex(b"South"))]:
        server.status, server.cut = answer
        assert finish(start(job)) == 6
        assert whole_runs(tmp_path) == first_run
    server.cut = None
    assert finish(start(job)) == 0
    assert list(whole_runs(tmp_path)) == [*first_run, "2021-02-12"]
