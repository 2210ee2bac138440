"""`hybrid run` as a real process, which can be killed or starved of space."""

import multiprocessing
import os
import signal
import sys

from hybrid.cli.main import main
from hybrid.hubs import rounds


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
