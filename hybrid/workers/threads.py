"""One thread for BLAS and PyTorch, so that workers share the cores and sums keep their order."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Returned = TypeVar("Returned")

ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
# Thread counts and random seeds belong to the process, which the threads of a Dask worker share.
_ONE_TASK_A_PROCESS = threading.RLock()


def on_one_thread(function: Callable[[Task], Returned], task: Task) -> Returned:
    with (
        _ONE_TASK_A_PROCESS,
        _one_torch_thread(),
        _thread_pools(len(sys.modules)).limit(limits=1),
        _one_thread_for_new_libraries(),
    ):
        return function(task)


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Finding them is slow, and only an import can add one."""
    return ThreadpoolController()


@contextmanager
def _one_thread_for_new_libraries() -> Iterator[None]:
    """A library that the task itself loads reads its number of threads from the environment."""
    before = {name: os.environ.get(name) for name in ONE_THREAD}
    os.environ.update(ONE_THREAD)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def _one_torch_thread() -> Iterator[None]:
    torch = sys.modules.get("torch")
    if torch is None:
        yield
        return
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)
