"""Results to standard output; progress, warnings and errors to standard error."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from hybrid.errors import ExitCode, Failure

if TYPE_CHECKING:
    from hybrid.types import Progress

# Markup is off, so that a region named "[b]" stays text.
stdout = Console(markup=False, highlight=False, emoji=False)
stderr = Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)

_SECONDS_BETWEEN_LOG_LINES = 10


def inform(message: str) -> None:
    stderr.print(message)


def warn(message: str) -> None:
    stderr.print(Text.assemble(("Warning: ", "yellow"), message))


def show_error(message: str) -> None:
    stderr.print(Text.assemble(("Error: ", "bold red"), message))


def show_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], title: str = "", labels: int = 1
) -> None:
    """Print a table whose first `labels` columns are text and whose others are numbers."""
    table = Table(box=None, pad_edge=False, header_style="bold")
    for position, header in enumerate(headers):
        table.add_column(header, justify="left" if position < labels else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    if title:
        stdout.print(title, style="bold", soft_wrap=True)
    # A file or a pipe has no width to wrap at.
    console = stdout if stdout.is_terminal else Console(markup=False, emoji=False, width=1000)
    console.print(table)


def exit_if_any(failures: Sequence[Failure]) -> None:
    """Name each region that has no result, after the others were written."""
    for failure in failures:
        warn(str(failure))
    if failures:
        raise typer.Exit(ExitCode.PARTLY_FAILED)


@contextmanager
def progress(description: str) -> Iterator["Progress"]:
    """A bar on a terminal; elsewhere, a plain line now and then."""
    if stderr.is_terminal:
        from rich.progress import Progress as Bar

        with Bar(console=stderr, transient=True) as bar:
            task = bar.add_task(description, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    last_line = time.monotonic()

    def log(done: int, total: int) -> None:
        nonlocal last_line
        if time.monotonic() - last_line >= _SECONDS_BETWEEN_LOG_LINES:
            last_line = time.monotonic()
            inform(f"{description}: {done} of {total}")

    yield log
