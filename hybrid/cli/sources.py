"""The data that a command is given."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from hybrid.cli.console import inform
from hybrid.options.catalogue import ReadOptions

if TYPE_CHECKING:
    from hybrid.data.dataset import Dataset

_EXAMPLE = "example:"
_SOURCES = (
    "CSV, TSV, gzip, Excel or Parquet files, http(s) URLs, - for standard input, "
    "'brazil' or 'italy' for the public COVID-19 files, or simulated data: "
    "example:hospital, example:admissions, example:cases or example:line-list."
)
DataArgument = Annotated[list[str], typer.Argument(metavar="DATA...", help=_SOURCES)]
OptionalDataArgument = Annotated[
    list[str] | None,
    typer.Argument(metavar="[DATA]...", help=f"{_SOURCES} Default: example:cases."),
]


def read_data(sources: Sequence[str] | None, options: ReadOptions) -> "Dataset":
    """The data, or the example if there are no `sources`. Shows the notes on reading it."""
    from hybrid.examples.catalogue import example
    from hybrid.reading.reader import as_dataset

    first, *others = sources or [f"{_EXAMPLE}cases"]
    is_example = first.startswith(_EXAMPLE) and not others
    data = example(first.removeprefix(_EXAMPLE)) if is_example else [first, *others]
    dataset = as_dataset(data, options)
    for note in dataset.notes:
        inform(note)
    return dataset
