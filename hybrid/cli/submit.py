"""`hybrid submit`."""

import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from hybrid.cli import console
from hybrid.errors import HybridError

app = typer.Typer()


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


@app.command()
def submit(
    tasks: Annotated[Path, typer.Argument(metavar="TASKS.json", help="The hub's tasks.json.")],
    forecast: Annotated[
        Path, typer.Argument(metavar="FORECAST", help="A folder from `forecast` or `run`.")
    ],
    name: Annotated[str, _option("TEAM-MODEL", "Your model's name at the hub.")],
    out: Annotated[Path, _option("DIR", "The hub's model-output folder.")] = Path("model-output"),
    round_id: Annotated[
        str | None, _option("DATE", "Default: the first round due after the origin.", "--round")
    ] = None,
    target: Annotated[
        list[str] | None,
        _option("THEIRS=OURS", "As in 'wk inc flu hosp=weekly_cases'. Repeatable."),
    ] = None,
    model: Annotated[str | None, _option("NAME", "Which of the forecast's models.")] = None,
    region: Annotated[list[str] | None, _option("NAME", "Only this region. Repeatable.")] = None,
    fixed: Annotated[
        list[str] | None,
        _option("ID=VALUE", "Another task id, as in age_group=total. Repeatable.", "--set"),
    ] = None,
    shift: Annotated[
        int, _option("DAYS", "Added to each end date, if the hub's weeks end off the round's day.")
    ] = 0,
) -> None:
    """Write a forecast as a hub's file for one round. Nothing is sent."""
    from hybrid.hubs.config import Hub
    from hybrid.hubs.saved_forecast import saved_forecast
    from hybrid.hubs.submission import write_submission

    done = write_submission(
        Hub.load(tasks),
        saved_forecast(forecast, model, region or ()),
        name,
        out,
        round_id=round_id,
        targets=_pairs("--target", target),
        fixed=_pairs("--set", fixed),
        shift=shift,
    )
    for theirs, ours in done.targets.items():
        console.inform(f"{theirs!r} is answered with {ours}.")
    table = done.table
    for column in ("horizon", "output_type"):
        if column in table:
            console.inform(f"{column}: {', '.join(map(str, table[column].unique()))}")
    if {"location", "horizon"} <= set(table):
        horizons = table.groupby("location").horizon.nunique()
        if short := list(horizons.index[horizons < table.horizon.nunique()]):
            console.warn(f"Some horizons are out of reach for {', '.join(short)}.")
    opens, closes = done.window
    if not opens <= datetime.date.today() <= closes:
        console.warn(f"The hub takes this round only from {opens} to {closes}.")
    console.stdout.print(str(done.path), soft_wrap=True)


def _pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    pairs = {}
    for text in texts or ():
        left, equals, right = text.rpartition("=")
        if not equals:
            raise HybridError(f"{option} {text} has no '='. See `hybrid submit --help`.")
        pairs[left.strip()] = right.strip()
    return pairs
