"""Real processes that are killed, run out of space, collide, or meet a failing server."""

import os
import random
import signal
import time

import pytest

import hybrid
from tests.counts import steady_counts
from tests.jobs.folders import latest, whole_runs, write_job
from tests.jobs.processes import finish, start

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and limits")


@pytest.fixture
def first_run(tmp_path):
    hybrid.run(write_job(tmp_path, steady_counts(42)))
    return whole_runs(tmp_path)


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
