"""`hybrid submit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hybrid.cli import console
from hybrid.cli.flags import with_flags
from hybrid.options.catalogue import CutOptions, ModelOptions, SeedOption, WorkerOptions

app = typer.Typer()


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


@app.command()
@with_flags
def submit(
    *,
    hub: Annotated[
        Path, typer.Argument(metavar="[HUB]", help="The hub's folder, or its tasks.json.")
    ] = Path(),
    forecast: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FORECAST]",
            help="A folder from `forecast` or `run`. Default: forecast the hub's own data.",
        ),
    ] = None,
    name: Annotated[str, _option("TEAM-MODEL", "Your model's name at the hub.")],
    out: Annotated[Path | None, _option("DIR", "Default: the hub's model-output folder.")] = None,
    round_id: Annotated[
        str | None, _option("DATE", "Default: the round that follows the data.", "--round")
    ] = None,
    target: Annotated[
        list[str] | None,
        _option("THEIRS=OURS", "As in 'wk inc flu hosp=weekly_cases'. Repeatable."),
    ] = None,
    model: Annotated[
        str | None, _option("NAME", "The model to forecast with, or one of the forecast's.")
    ] = None,
    region: Annotated[list[str] | None, _option("NAME", "Only this region. Repeatable.")] = None,
    fixed: Annotated[
        list[str] | None,
        _option("ID=VALUE", "Another task id, as in age_group=total. Repeatable.", "--set"),
    ] = None,
    shift: Annotated[
        int | None,
        _option("DAYS", "From the round's date to the end of horizon 0, if the hub does not say."),
    ] = None,
    cutting: CutOptions,
    tuning: ModelOptions,
    seeding: SeedOption,
    workers: WorkerOptions,
) -> None:
    """Write a forecast hub's file for one round. Nothing is sent."""
    from hybrid.api.submitting import SubmitOptions, entry_for, submit_round

    entry = entry_for(hub, name, out, target, fixed)
    options = SubmitOptions(**cutting, **tuning, **seeding, **workers)
    with console.progress("Forecasting") as progress:
        done = submit_round(
            entry, forecast, round_id, model, region or (), shift, options, progress
        )
    for note in done.notes:
        console.inform(note)
    for warning in done.warnings:
        console.warn(warning)
    console.stdout.print(str(done.path), soft_wrap=True)
