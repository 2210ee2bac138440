"""`hybrid check`."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from hybrid.cli import console
from hybrid.cli.flags import with_flags
from hybrid.cli.sources import DataArgument, read_data
from hybrid.errors import series_label
from hybrid.options.catalogue import OriginOptions, ReadOptions

if TYPE_CHECKING:
    from hybrid.data.dataset import Dataset
    from hybrid.data.inspection import Inspection, SeriesSummary
    from hybrid.data.keys import SeriesKey
    from hybrid.data.series import Repair

app = typer.Typer()


_SERIES_HEADERS = (
    *("region", "signal", "first", "last", "cadence"),
    *("reports", "population", "last row", "last week", "total"),
)
_MOST_DELAYS = 12
JSON_VERSION = 1


@app.command()
@with_flags
def check(
    *,
    sources: DataArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Print each series as JSON.")] = False,
    reading: ReadOptions,
    cutting: OriginOptions,
) -> None:
    """Say how a file was understood, and what needs repair."""
    from hybrid.data.dataset import snapshot_of
    from hybrid.data.inspection import inspect, refuse_if_all_failed

    dataset = read_data(sources, reading)
    found = inspect(snapshot_of(dataset, cutting), dataset.series)
    if not as_json:
        _show("Columns", _columns(dataset))
    refuse_if_all_failed(found.failures, len(dataset.series))
    if as_json:
        typer.echo(_json(found, dataset))
    else:
        _show("\nSeries", _aligned([_SERIES_HEADERS, *map(_cells, found.series)], labels=5))
        if revised := [series for series in found.series if series.completeness]:
            _show("\nShare of the final value that is known, by days since", _completeness(revised))
        _show("\nRepairs", _repairs(found.repairs))
    for doubt in found.doubts:
        console.warn(doubt)
    console.exit_if_any(found.failures)


def _json(found: "Inspection", dataset: "Dataset") -> str:
    document = {
        "version": JSON_VERSION,
        "series": [asdict(series) for series in found.series],
        "repairs": [
            {"location": key.location, "group": key.group} | asdict(repair)
            for key, repair in found.repairs
        ],
        "failures": [
            {"location": f.region, "group": f.group, "signal": f.signal, "reason": f.reason}
            for f in found.failures
        ],
        "notes": [*dataset.notes, *found.doubts],
    }
    return json.dumps(document, indent=1, default=lambda day: f"{day:%Y-%m-%d}")


def _cells(series: "SeriesSummary") -> list[str]:
    from hybrid.periods import PERIODS

    numbers = series.reports, series.population, series.last_value, series.last_week, series.total
    return [
        series_label(series.location, series.group),
        series.signal,
        f"{series.first_date:%Y-%m-%d}",
        f"{series.last_date:%Y-%m-%d}",
        next(period.adjective for period in PERIODS if period.name == series.period),
        *("-" if n is None else f"{n:,.0f}" if n >= 1000 else f"{n:.4g}" for n in numbers),
    ]


def _completeness(revised: list["SeriesSummary"]) -> Iterator[str]:
    delays = sorted({delay for series in revised for delay in series.completeness})
    # The first days, and then one delay a week.
    shown = [day for day in delays if day < delays[0] + 4 or (day - delays[0]) % 7 == 0]
    shown = shown[:_MOST_DELAYS]
    rows = [
        [series_label(series.location, series.group), series.signal]
        + [f"{series.completeness[d]:.0%}" if d in series.completeness else "" for d in shown]
        for series in revised
    ]
    return _aligned([["region", "signal", *map(str, shown)], *rows], labels=2)


def _show(title: str, lines: Iterator[str]) -> None:
    """Plain lines, since a Rich table of thousands of regions takes a minute to lay out."""
    console.stdout.print(title, style="bold")
    console.stdout.out("\n".join(f"  {line}" for line in lines))


def _aligned(rows: Sequence[Sequence[str]], labels: int) -> Iterator[str]:
    """The first `labels` columns are text, and the others numbers."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(
            cell.ljust(width) if position < labels else cell.rjust(width)
            for position, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()


def _columns(dataset: "Dataset") -> Iterator[str]:
    several = len({file for file, _, _ in dataset.columns}) > 1
    used = [(file, name, f"as {role}") for file, name, role in dataset.columns if role]
    yield from _aligned([row if several else row[1:] for row in used], labels=3)
    if unused := dict.fromkeys(name for _, name, role in dataset.columns if name and not role):
        yield f"Not used: {', '.join(unused)}"


def _repairs(repairs: list[tuple["SeriesKey", "Repair"]]) -> Iterator[str]:
    if not repairs:
        yield "None needed."
        return
    rows = [
        (key.place, r.series, r.kind, f"{r.first:%Y-%m-%d}", f"{r.last:%Y-%m-%d}", f"{r.size:,.0f}")
        for key, r in repairs
    ]
    lines = _aligned([("region", "series", "repair", "first", "last", "size"), *rows], labels=5)
    texts = ["", *(repair.description for _, repair in repairs)]
    for line, text in zip(lines, texts, strict=True):
        yield f"{line}  {text}".rstrip()
