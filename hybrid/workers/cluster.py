"""A Dask distributed cluster, whose troubles become errors that name their remedy."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar
from uuid import uuid4

from hybrid.errors import HybridError, TransferError

Returned = TypeVar("Returned")

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 120


@dataclass(frozen=True)
class Cluster:
    client: Any
    address: str

    def size(self) -> int:
        return len(self.client.nthreads())

    def submit(self, work: Callable[[], Returned]) -> Callable[[], Returned]:
        """Start `work`, and return a function that waits for it. Dask reruns a dead worker's."""
        return partial(self._wait, self.client.submit(work, key=f"hybrid-{uuid4()}"))

    def _wait(self, future: Any) -> Any:
        from distributed import KilledWorker

        had_workers_at = time.monotonic()
        while not future.done():
            try:
                future.exception(timeout=1)
            except TimeoutError:
                if self.size():
                    had_workers_at = time.monotonic()
                elif time.monotonic() - had_workers_at > _SECONDS_WITHOUT_WORKERS:
                    raise TransferError(
                        f"The cluster has no workers. Start some with: dask worker {self.address}"
                    ) from None
        try:
            return future.result()
        except KilledWorker as error:
            raise TransferError(
                f"The workers of {self.address} keep dying on one task. Give them more memory."
            ) from error
        except (ImportError, RuntimeError) as error:
            if isinstance(error, RuntimeError) and "deserialization" not in str(error):
                raise
            raise HybridError(
                f"The cluster at {self.address} cannot load the work. Install this version of "
                "hybrid, and any model of your own, for its scheduler and all its workers."
            ) from error


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
        from distributed.client import ClosedClientError
        from distributed.comm import CommClosedError
    except ImportError as error:
        raise HybridError(
            "--scheduler needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HybridError(
            f"No Dask scheduler answers at {address!r}. Give the address that `dask scheduler` "
            "prints, such as tcp://127.0.0.1:8786."
        ) from error
    try:
        yield Cluster(client, address)
    except Exception as error:
        lost = isinstance(error, CancelledError | ClosedClientError | CommClosedError)
        if client.status == "running" and not lost:
            raise
        raise TransferError(
            f"Lost the Dask scheduler at {address}. Start it anew, and run this again."
        ) from error
    finally:
        client.close()
