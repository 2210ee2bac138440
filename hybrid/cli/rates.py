"""`hybrid rates`."""

import math
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hybrid.cli import console
from hybrid.cli.flags import with_flags
from hybrid.cli.sources import OptionalDataArgument, read_data
from hybrid.files import refuse_overwriting
from hybrid.options.catalogue import GenerationOption, OriginOptions, ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from hybrid.api.rates import Rates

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
    generation: GenerationOption,
) -> None:
    """Estimate each day's Rt, and its rates of transmission, recovery and death."""
    from hybrid.api.rates import RATES_FILES, extract
    from hybrid.data.labels import display_names

    refuse_overwriting([*(sources or ()), reading["population"]], out, RATES_FILES)
    dataset, generation_days = read_data(sources, reading), generation["generation_days"]
    with console.progress("Extracting rates") as progress:
        extracted = extract(dataset, window, generation_days, cutting, progress)
    extracted.save(out)
    latest = extracted.summary()
    latest["location"] = latest["location"].map(display_names(dataset))
    _show_latest(latest, window, generation_days)
    _show_caveats(extracted, window)
    console.inform(f"Wrote {', '.join(RATES_FILES)} to {out}")
    console.exit_if_any(extracted.failures)


def _show_latest(latest: "pd.DataFrame", window: int, generation_days: float) -> None:
    from hybrid.data.keys import labels_of

    names = list(labels_of(latest))
    rows = [
        [name, f"{row['date']:%Y-%m-%d}", *_renewal(row), *_sird(row)]
        for name, row in zip(names[:_MOST_ROWS], latest.to_dict("records"), strict=False)
    ]
    title = (
        f"Rt over the last week, with a generation time of {generation_days:g} days, "
        f"and the daily SIRD rates of the last {window} days"
    )
    headers = ["region", "date", "trend", "Rt (rt_renewal)", "95% interval", "beta", "gamma", "mu"]
    console.show_table(headers, rows, title, labels=3)
    if hidden := len(latest) - len(rows):
        console.stdout.print(f"... and {hidden:,} more regions, in rates.csv.")


def _renewal(row: Mapping[Hashable, Any]) -> list[str]:
    estimate, low, high = row["rt_renewal"], row["rt_renewal_low"], row["rt_renewal_high"]
    if math.isnan(estimate):
        return ["cannot tell", "", ""]
    low, high = round(low, 2), round(high, 2)
    trend = "growing" if low > 1 else "shrinking" if high < 1 else "unclear"
    return [trend, f"{estimate:.2f}", f"{low:.2f} to {high:.2f}"]


def _sird(row: Mapping[Hashable, Any]) -> list[str]:
    return [f"{row[name]:.3g}".replace("nan", "") for name in ("beta", "gamma", "mu")]


def _show_caveats(table: "Rates", window: int) -> None:
    from hybrid.epidemic.renewal import FEWEST_CASES

    if len(repairs := table.repairs):
        console.inform(f"Repaired the counts: {', '.join(repairs.kind.unique())}.")
    console.inform(
        "Rt is the renewal estimate, rt_renewal in rates.csv. It needs some weeks of data, and "
        f"{FEWEST_CASES} cases a week that do not scatter wildly."
    )
    latest = table.summary()
    opposed = ((latest.rt - 1) * (latest.rt_renewal - 1) < 0).sum()
    caution = (
        "Do not quote the column rt. It is the ratio of the SIRD rates, and swings with the "
        "reporting of recoveries."
    )
    if opposed:
        caution += f" In {opposed:,} of {len(latest):,} series it ends on the other side of 1."
    console.warn(caution)
    blank = table.beta.isna()
    later = blank.sum() - window * len(latest)
    text = f"Rates are blank until a region has a full {window}-day window"
    if later:
        text += f", and where nobody is infected or the fit did not converge (days: {later:,})"
    if undefined := (table.rt.isna() & ~blank).sum():
        text += f". The column rt is also blank where nobody recovers or dies (days: {undefined:,})"
    console.inform(f"{text}.")
