"""`hybrid init`, `hybrid run` and `hybrid reproduce`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from hybrid.cli import console
from hybrid.errors import ExitCode

app = typer.Typer()

JobArgument = Annotated[Path, typer.Argument(metavar="JOB.toml", help="The job file.")]


@app.command()
def init(
    job: JobArgument,
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[DATA]...", help="The job's files or URLs.")
    ] = None,
) -> None:
    """Write a commented job file for `hybrid run`."""
    from hybrid.jobs.starter import write_starter

    write_starter(job, sources or ())
    edit = "Look through it" if sources else "Set its source"
    console.inform(f"Wrote {job}. {edit}, then: hybrid run {job}")


@app.command()
def run(
    job: JobArgument,
    origin: Annotated[
        str | None, typer.Option(metavar="DATE", help="Ignore any data after this day.")
    ] = None,
    backfill: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Also make the missing runs from this day on."),
    ] = None,
) -> None:
    """Make a job's scheduled run, unless nothing has changed. Prints the run's folder.

    Exit codes: 2 bad input, 3 partly failed, 4 stale data, 5 another run is at work, 6 a download
    or a write failed.
    """
    from hybrid.jobs import running

    with console.progress("Forecasting") as progress:
        done = running.run(job, origin=origin, backfill=backfill, log=_log, progress=progress)
    console.stdout.print(str(done.folder), soft_wrap=True)
    raise typer.Exit(done.exit_code)


@app.command()
def reproduce(
    folder: Annotated[Path, typer.Argument(metavar="RUN", help="A folder that `run` made.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path("out"),
) -> None:
    """Make a run's forecast again from its snapshot. Exits 3 if the result differs."""
    from hybrid.jobs import reproducing

    with console.progress("Forecasting") as progress:
        difference = reproducing.reproduce(folder, out, progress=progress).difference
    if difference:
        console.warn(difference)
        raise typer.Exit(ExitCode.PARTLY_FAILED)
    console.stdout.print(f"The forecast in {out} is identical to the run's.", soft_wrap=True)


def _log(message: str) -> None:
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    console.inform(message if console.stderr.is_terminal else f"{now} {message}")
