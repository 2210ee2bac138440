"""What every benchmark shares: timing a call, and printing its row of docs/performance.md."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Timed(Generic[Result]):
    result: Result
    seconds: float
    cpu_seconds: float

    def __str__(self) -> str:
        return f"{_figure(self.seconds)} s ({_figure(self.cpu_seconds)} s CPU)"


def timed(work: Callable[[], Result], repeats: int = 1) -> Timed[Result]:
    """The fastest of `repeats` calls. CPU time includes child processes that have ended."""
    runs = []
    for _ in range(repeats):
        start, cpu_start = time.perf_counter(), _cpu_seconds()
        result = work()
        runs.append(Timed(result, time.perf_counter() - start, _cpu_seconds() - cpu_start))
    return min(runs, key=lambda run: run.seconds)


def print_row(work: str, ours: Timed, peer_name: str, peer: Timed, accuracy: str) -> None:
    """A Markdown row: work, our time, the peer, its time, how many times faster, accuracy."""
    wall, cpu = peer.seconds / ours.seconds, peer.cpu_seconds / ours.cpu_seconds
    speed = f"{_figure(wall)}× ({_figure(cpu)}× CPU)"
    print(f"| {work} | {ours} | {peer_name} | {peer} | {speed} | {accuracy} |")


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
