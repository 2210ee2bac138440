"""`hybrid forecast`."""

from pathlib import Path
from typing import Annotated

import typer

from hybrid.cli import console
from hybrid.cli.flags import with_flags
from hybrid.cli.sources import OptionalDataArgument, read_data
from hybrid.files import refuse_overwriting
from hybrid.options.catalogue import (
    FileOptions,
    ModelChoice,
    PlanOptions,
    ReadOptions,
    WorkerOptions,
)

app = typer.Typer()


@app.command()
@with_flags
def forecast(
    *,
    sources: OptionalDataArgument = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder to write to.", rich_help_panel="Output")
    ] = Path("out"),
    reading: ReadOptions,
    choice: ModelChoice,
    planning: PlanOptions,
    workers: WorkerOptions,
    writing: FileOptions,
) -> None:
    """Forecast every series, with intervals and a report."""
    from hybrid.api.forecasting import write_forecast
    from hybrid.api.plan import Plan
    from hybrid.cli.forecast_display import show_results
    from hybrid.output.forecast.folder import FORECAST_FILES, Files

    refuse_overwriting([*(sources or ()), reading["population"]], out, FORECAST_FILES)
    plan, files = Plan.of(choice["model"], planning), Files.of(writing)
    dataset = read_data(sources, reading)
    with console.progress("Forecasting") as progress:
        results = write_forecast(plan, dataset, out, files, workers, progress)
    show_results(results, out, files)
    console.exit_if_any(results.failures)
