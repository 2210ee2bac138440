"""`hybrid forecast`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hybrid.cli import console
from hybrid.cli.data_options import DataOptions, OptionalDataArgument
from hybrid.cli.forecast_options import ForecastOptions
from hybrid.cli.option_groups import with_option_groups

app = typer.Typer()


def _output(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Output")


@app.command()
@with_option_groups
def forecast(
    *,
    sources: OptionalDataArgument = None,
    data: DataOptions,
    options: ForecastOptions,
    out: Annotated[Path, _output("DIR", "The folder to write to.")] = Path("out"),
    format: Annotated[str, _output("csv|parquet", "The format of the forecast table.")] = "csv",
    samples: Annotated[int, _output("N", "Also write this many whole sample paths.")] = 0,
    threshold: Annotated[
        list[str] | None,
        _output(
            "TARGET=LEVEL",
            "Give the chance of passing a level within each horizon, as in weekly_cases=5000, "
            "weekly_cases=50/100k or REGION:infected=2000. Repeatable.",
        ),
    ] = None,
    plot: Annotated[
        list[str] | None, _output("png|svg|pdf", "Also save the charts as images. Repeatable.")
    ] = None,
    report: Annotated[
        bool, typer.Option(help="Write report.html.", rich_help_panel="Output")
    ] = True,
) -> None:
    """Forecast every region, with intervals and a report."""
    from hybrid.api.forecast_plan import Plan
    from hybrid.api.forecasting import write_forecast
    from hybrid.api.scope import choose_horizons, choose_targets
    from hybrid.cli.forecast_display import show_results
    from hybrid.output.folder import Files, refuse_overwriting
    from hybrid.output.thresholds import Threshold

    files = Files(format, report, plot or ())
    refuse_overwriting(filter(None, [*(sources or ()), data.population]), out)
    horizons, targets = choose_horizons(options.horizon), choose_targets(options.target)
    thresholds = [Threshold.parse(text) for text in threshold or ()]
    plan = Plan(
        options.forecasters(), horizons, targets, thresholds, samples, options.seed, data.cutting
    )
    dataset = data.read(sources)
    with console.progress("Forecasting") as progress:
        results = write_forecast(
            plan,
            dataset,
            out,
            files,
            jobs=options.jobs,
            scheduler=options.scheduler,
            progress=progress,
        )
    show_results(results, out, files)
    console.exit_if_any(results.failures)
