"""`hybrid rates`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hybrid.cli import console
from hybrid.cli.flags import with_flags
from hybrid.cli.sources import OptionalDataArgument, read_data
from hybrid.errors import series_label
from hybrid.options import (
    OriginOptions,
    ReadOptions,
)

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()

_MOST_ROWS = 30


@app.command()
@with_flags
def rates(
    *,
    sources: OptionalDataArgument = None,
    window: Annotated[
        int, typer.Option(metavar="DAYS", help="Fit each day's rates to this many days.")
    ] = 7,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path("out"),
    reading: ReadOptions,
    cutting: OriginOptions,
) -> None:
    """Extract each day's rates of transmission, recovery and death, and Rt."""
    from hybrid.api.rates import extract

    dataset = read_data(sources, reading)
    with console.progress("Extracting rates") as progress:
        extracted = extract(dataset, window, cutting, progress)
    extracted.save(out)
    _show_latest(extracted.table, window)
    _show_caveats(extracted.table, extracted.repairs, window)
    console.inform(f"Wrote rates.csv, repairs.csv to {out}")
    console.exit_if_any(extracted.failures)


def _series(table: "pd.DataFrame") -> list[str]:
    return [name for name in ("location", "group", "signal") if name in table]


def _show_latest(table: "pd.DataFrame", window: int) -> None:
    latest = table.drop_duplicates(_series(table), keep="last")
    names = [
        series_label(row["location"], row.get("group"), row.get("signal", "cases"))
        for row in latest.to_dict("records")
    ]
    latest = latest.assign(location=names)[["location", "date", "beta", "gamma", "mu", "rt"]]
    rows = [
        [region, f"{day:%Y-%m-%d}", *(f"{value:.3g}".replace("nan", "") for value in values)]
        for region, day, *values in latest.head(_MOST_ROWS).itertuples(index=False)
    ]
    title = f"Latest daily rates, from a {window}-day window"
    console.show_table(["region", "date", "beta", "gamma", "mu", "Rt"], rows, title, labels=2)
    if hidden := len(latest) - len(rows):
        console.stdout.print(f"... and {hidden:,} more regions, in rates.csv.")


def _show_caveats(table: "pd.DataFrame", repairs: "pd.DataFrame", window: int) -> None:
    if len(repairs):
        console.inform(f"Repaired the counts: {', '.join(repairs.kind.unique())}.")
    blank = table.beta.isna()
    later = blank.sum() - window * len(table.drop_duplicates(_series(table)))
    text = f"Rates are blank until a region has a full {window}-day window"
    if later:
        text += f", and where nobody is infected or the fit did not converge (days: {later:,})"
    if undefined := (table.rt.isna() & ~blank).sum():
        text += f". Rt is also blank where nobody recovers or dies (days: {undefined:,})"
    console.inform(f"{text}.")
