"""The command's entry point: its subcommands, and how errors leave it."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from hybrid.cli import check, compare, example, fit, forecast, jobs, rates, submit, train
from hybrid.cli.console import show_error, stdout
from hybrid.errors import HybridError
from hybrid.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for commands in (forecast, rates, compare, train, fit, check, jobs, submit, example):
    app.add_typer(commands.app)


def _show_version(wanted: bool) -> None:
    if wanted:
        stdout.print(f"hybrid {__version__}")
        raise typer.Exit


@app.callback()
def hybrid(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Forecast epidemics from reported cases, admissions, rates and shares."""


def _collect_garbage_seldom() -> None:
    """Searching the libraries' objects, as they load and again at the end, takes half a second."""
    gc.set_threshold(20_000, 10, 100)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:  # The process is the command's own.
        _collect_garbage_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):  # A region's name may be outside its encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="hybrid")
    except HybridError as error:
        show_error(error.message)
        sys.exit(error.exit_code)
