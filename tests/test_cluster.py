import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

import hybrid
from hybrid.forecasters.baseline import Baseline
from hybrid.workers import cluster as cluster_module
from hybrid.workers.parallel import ordered_map


class Cluster:
    """`dask scheduler` and `dask worker` processes on loopback."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *local],
            cwd=Path(__file__).parents[1],
            env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)},
            stderr=subprocess.DEVNULL,
        )
        self.processes.append(process)

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.start("scheduler", "--port", "0", "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def staff(self, workers):
        with cluster_module.connect(self.address) as connection:
            for _ in range(workers - connection.size()):
                self.start("worker", self.address, "--nthreads", "1", "--no-nanny")
            until(lambda: connection.size() == workers)


def until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


class Fatal(Baseline):
    """Kills the first worker that runs it."""

    def __init__(self, mark):
        self.mark = mark

    def forecast(self, *arguments):
        with suppress(FileExistsError):
            self.mark.touch(exist_ok=False)
            os.kill(os.getpid(), signal.SIGKILL)
        return super().forecast(*arguments)


def forecasts(models, **where):
    return hybrid.forecast(hybrid.example(), models, horizon=7, **where).table


def backtests(models, **where):
    origins = "2024-06-01:2024-06-08:7"
    return hybrid.compare(hybrid.example(), models, origins, horizon=7, **where).forecasts


@pytest.fixture
def cluster(tmp_path):
    pytest.importorskip("distributed")
    started = Cluster(tmp_path)
    try:
        started.start_scheduler()
        yield started
    finally:
        for process in started.processes:
            process.kill()
            process.wait()


def test_a_cluster_from_its_first_worker_to_its_end(cluster, tmp_path, monkeypatch):
    """One test, since starting a cluster is what takes the time."""
    with monkeypatch.context() as patch, pytest.raises(hybrid.HybridError, match="no workers"):
        patch.setattr(cluster_module, "_SECONDS_WITHOUT_WORKERS", 0)
        list(ordered_map(abs, [1], scheduler=cluster.address))

    for killed, work in enumerate((forecasts, backtests), 1):
        cluster.staff(2)
        models = [Fatal(tmp_path / work.__name__), "sird-persistence"]
        survived = work(models, scheduler=cluster.address)
        codes = [process.poll() for process in cluster.processes]
        assert codes.count(-signal.SIGKILL) == killed
        alone = work(["baseline", "sird-persistence"])
        pd.testing.assert_frame_equal(survived, alone, check_exact=True)

    with pytest.raises(hybrid.HybridError, match="Lost the Dask scheduler"):
        for _ in ordered_map(abs, range(100), scheduler=cluster.address):
            cluster.processes[0].kill()


def test_local_workers_give_the_same_backtest():
    models = ["baseline", "sird-persistence"]
    pd.testing.assert_frame_equal(backtests(models, jobs=2), backtests(models), check_exact=True)


def test_an_address_without_a_scheduler_is_a_clear_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent, pytest.raises(hybrid.HybridError, match="No Dask scheduler"):
        silent.bind(("127.0.0.1", 0))
        list(ordered_map(abs, [1], scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}"))


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(hybrid.HybridError, match=r"dask\[distributed\]"):
        list(ordered_map(abs, [1], scheduler="unused"))
