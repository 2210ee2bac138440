"""`hybrid check`."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import typer

from hybrid.cli import console
from hybrid.cli.data_options import DataArgument, DataOptions
from hybrid.cli.option_groups import with_option_groups

if TYPE_CHECKING:
    from hybrid.data.dataset import Dataset
    from hybrid.data.outbreak import Repair

app = typer.Typer()


@app.command()
@with_option_groups
def check(sources: DataArgument, data: DataOptions) -> None:
    """Say how a file was understood, and what needs repair."""
    from hybrid.data.survey import REGION_HEADERS, refuse_if_all_failed, survey

    dataset = data.read(sources)
    found = survey(dataset, **data.cutting)
    _show("Columns", _columns(dataset))
    if found.regions:
        _show("\nRegions", _aligned([REGION_HEADERS, *found.regions], labels=5))
        _show("\nRepairs", _repairs(found.repairs))
    refuse_if_all_failed(found.failures, len(dataset.regions))
    console.exit_if_any(found.failures)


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


def _repairs(repairs: list[tuple[str, "Repair"]]) -> Iterator[str]:
    if not repairs:
        yield "None needed."
        return
    rows = [
        (region, r.series, r.kind, f"{r.first:%Y-%m-%d}", f"{r.last:%Y-%m-%d}", f"{r.size:,.0f}")
        for region, r in repairs
    ]
    lines = _aligned([("region", "series", "repair", "first", "last", "people"), *rows], labels=5)
    texts = ["", *(repair.description for _, repair in repairs)]
    for line, text in zip(lines, texts, strict=True):
        yield f"{line}  {text}".rstrip()
