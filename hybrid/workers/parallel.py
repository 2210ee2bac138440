"""Running independent tasks on this machine's cores, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import TypeVar

from hybrid.errors import TransferError
from hybrid.workers.cluster import connect
from hybrid.workers.threads import ONE_THREAD, on_one_thread

Task = TypeVar("Task")
Returned = TypeVar("Returned")

# Enough to keep the workers busy behind a slow task, and few enough that memory stays flat.
_TASKS_AHEAD_PER_WORKER = 3


def ordered_map(
    function: Callable[[Task], Returned],
    tasks: Iterable[Task],
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Generator[Returned, None, None]:
    """Yield `function(task)` in the order of `tasks`, drawing only a few tasks ahead.

    `jobs=None` uses every core, and `scheduler` is the address of a Dask cluster to use instead.
    Each task computes on one thread wherever it runs, so its result is the same everywhere.
    Closing the generator stops the workers.
    """
    run = partial(on_one_thread, function)
    if scheduler is not None:
        return _on_cluster(run, iter(tasks), scheduler)
    return _on_cores(run, iter(tasks), jobs)


def _on_cores(
    run: Callable[[Task], Returned], tasks: Iterator[Task], jobs: int | None
) -> Generator[Returned, None, None]:
    first = list(islice(tasks, 1 if jobs == 1 else 2))
    if len(first) == 2:
        jobs = jobs or _cores()
        first += islice(tasks, max(jobs - 2, 0))
    workers = min(len(first), jobs or 1)
    if workers <= 1:
        yield from map(run, chain(first, tasks))
        return
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        workers,
        initializer=_bind_to_parent,
        initargs=(os.getpid(),),
        env=ONE_THREAD,
    )

    def submit(task: Task) -> Callable[[], Returned]:
        with _interrupts_deferred():
            return pool.submit(run, task).result

    try:
        yield from _in_order(submit, chain(first, tasks), lambda: workers)
    except BrokenExecutor as error:
        raise TransferError(
            "A worker process died or could not load its task, perhaps for lack of memory. "
            "Try again with --jobs 1."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Workers started meanwhile inherit this, so Ctrl-C cannot break into their imports."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # Its start, with the first worker's, would lift the block.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _bind_to_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # On Windows, a launcher may stand between the two.
        threading.Thread(target=watch, daemon=True).start()


def _on_cluster(
    run: Callable[[Task], Returned], tasks: Iterator[Task], address: str
) -> Generator[Returned, None, None]:
    with connect(address) as cluster:
        yield from _in_order(lambda task: cluster.submit(partial(run, task)), tasks, cluster.size)


def _in_order(
    submit: Callable[[Task], Callable[[], Returned]],
    tasks: Iterator[Task],
    workers: Callable[[], int],
) -> Iterator[Returned]:
    """`submit` starts a task, and returns a function that waits for its result."""
    pending: deque[Callable[[], Returned]] = deque()
    while True:
        room = _TASKS_AHEAD_PER_WORKER * max(workers(), 1) - len(pending)
        pending.extend(map(submit, islice(tasks, max(room, 0))))
        if not pending:
            return
        yield pending.popleft()()


def _cores() -> int:
    from joblib import cpu_count  # Unlike the standard library's, it knows a container's quota.

    return cpu_count()
