import os
from contextlib import closing
from itertools import count, islice

import numpy  # noqa: F401 (for its thread pool)
import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from hybrid.errors import HybridError
from hybrid.workers.parallel import ordered_map


def test_workers_keep_the_order_draw_few_tasks_ahead_and_stop_when_closed():
    tasks = count()
    with closing(ordered_map(lambda task: (task, os.getpid()), tasks, jobs=2)) as results:
        numbers, workers = zip(*islice(results, 20), strict=True)
    assert numbers == tuple(range(20))
    assert next(tasks) <= 26
    assert os.getpid() not in workers and not any(map(psutil.pid_exists, workers))


def test_a_single_task_starts_no_worker():
    assert list(ordered_map(lambda _: os.getpid(), [0], jobs=8)) == [os.getpid()]


def test_a_task_has_one_thread_and_the_caller_gets_its_own_back():
    def threads(_):
        return {pool["num_threads"] for pool in threadpool_info()}

    with threadpool_limits(2):
        before = threads(0)
        assert list(ordered_map(threads, [0])) == [{1}]
        assert 2 in before == threads(0)


def test_a_dead_worker_is_a_clear_error():
    with pytest.raises(HybridError, match="jobs=1"):
        list(ordered_map(os._exit, [1, 1], jobs=2))
