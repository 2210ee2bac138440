"""The options that say how to read, cut and repair the data: the same for every command."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hybrid.cli.console import inform
from hybrid.errors import HybridError

if TYPE_CHECKING:
    from hybrid.data.dataset import Dataset

_SOURCES = (
    "CSV, TSV, gzip, Excel or Parquet files, http(s) URLs, - for standard input, "
    "or 'brazil' or 'italy' for the public COVID-19 files."
)
DataArgument = Annotated[list[str], typer.Argument(metavar="DATA...", help=_SOURCES)]
OptionalDataArgument = Annotated[
    list[str] | None,
    typer.Argument(metavar="[DATA]...", help=f"{_SOURCES} Default: a simulated example."),
]


def _data(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Data")


def _unclear(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="If a file is ambiguous")


@dataclass(frozen=True)
class DataOptions:
    region: Annotated[
        list[str] | None, _data("NAME", "Only this region, in any case or accents. Repeatable.")
    ] = None
    start: Annotated[str | None, _data("DATE", "The first day to use.")] = None
    origin: Annotated[
        str | None, _data("DATE", "The last day that may be used. Default: each region's last.")
    ] = None
    population: Annotated[
        str | None, _data("N|FILE", "The population, or a table of regions and populations.")
    ] = None
    column: Annotated[
        list[str] | None,
        _data("ROLE=NAME", "Read column NAME as ROLE, as in new_cases=notified. Repeatable."),
    ] = None
    repair: Annotated[
        bool, typer.Option(help="Mend gaps, falling totals and lumps.", rich_help_panel="Data")
    ] = True
    recovery_days: Annotated[
        int, _data("DAYS", "Days from report to recovery, where recoveries must be derived.")
    ] = 14
    date_order: Annotated[
        str | None, _unclear("dmy|mdy", "Whether 01/02/2021 has the day or the month first.")
    ] = None
    weeks: Annotated[
        str | None, _unclear("cdc|iso", "Whether numbered weeks end on Saturday or on Sunday.")
    ] = None
    counts: Annotated[
        str | None, _unclear("cumulative|new", "Whether counts are running totals or per period.")
    ] = None
    duplicates: Annotated[
        str | None, _unclear("first|last|sum", "What to make of different rows for one date.")
    ] = None
    decimal: Annotated[str | None, _unclear(".|,", "The decimal mark in 1.234 or 1,234.")] = None
    encoding: Annotated[str | None, _unclear("NAME", "The text encoding, such as cp1250.")] = None
    sheet: Annotated[str | None, _unclear("NAME", "The sheet of a workbook.")] = None

    def read(self, sources: Sequence[str] | None) -> "Dataset":
        """The data, or the example if there are no `sources`. Shows the notes on reading it."""
        from hybrid.data.example import example
        from hybrid.data.reading import read

        if sources:
            dataset = read(sources, **self.reading)
        elif unused := [name for name, value in self.reading.items() if value and name != "region"]:
            raise HybridError(
                f"The built-in example takes no {unused[0].replace('_', ' ')} option. "
                "Name a data file, or leave the option out."
            )
        else:
            dataset = example().select(self.region) if self.region else example()
        for note in dataset.notes:
            inform(note)
        return dataset

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords of `read`."""
        same = ("population", "date_order", "counts", "duplicates", "decimal", "encoding", "sheet")
        columns = dict(map(_role_and_name, self.column or []))
        return {"region": self.region or None, "columns": columns or None} | {
            name: getattr(self, name) for name in same
        }

    @property
    def cutting(self) -> dict[str, Any]:
        """The keywords of `Dataset.outbreak` and `Dataset.outbreaks`."""
        names = ("origin", "start", "repair", "recovery_days")
        return {name: getattr(self, name) for name in names}


def _role_and_name(pair: str) -> tuple[str, str]:
    role, equals, name = pair.partition("=")
    if not equals:
        raise HybridError(f"--column {pair} has no '='. Write ROLE=NAME, such as cases=confirmed.")
    return role.strip(), name.strip()
