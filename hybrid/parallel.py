"""Running independent tasks on this machine's cores."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


def ordered_map(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Iterator[Result]:
    """Yield `function(task)` in the order of `tasks`. `jobs=None` uses every core."""
    if jobs == 1:
        return map(function, tasks)
    from joblib import Parallel, delayed

    pool = Parallel(n_jobs=jobs or -1, return_as="generator")
    return pool(delayed(function)(task) for task in tasks)
