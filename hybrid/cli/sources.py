"""The data that a command is given."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from hybrid.cli.console import inform
from hybrid.options import ReadOptions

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


def read_data(sources: Sequence[str] | None, options: ReadOptions) -> "Dataset":
    """The data, or the example if there are no `sources`. Shows the notes on reading it."""
    from hybrid.data.example import example
    from hybrid.data.reading import as_dataset

    dataset = as_dataset(sources or example(), options)
    for note in dataset.notes:
        inform(note)
    return dataset
