"""Keeping only the rows that `--where` asks for."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from hybrid.data.names import plain, quoted
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.options.keywords import listed
from hybrid.reading.loading.table import Table, cell_text
from hybrid.reading.parsing.cells import Column
from hybrid.types import Mask

_MOST_LISTED = 30


def conditions(options: ReadOptions) -> dict[str, list[str]]:
    """The values that are wanted of each column."""
    wanted = cast(Mapping[str, object], options["where"] or {})
    return {name: [cell_text(v) for v in listed(values)] for name, values in wanted.items()}


def in_words(options: ReadOptions) -> str:
    """What follows a file's name, so that a part of it never passes for the whole."""
    kept = [f"{name} is {' or '.join(values)}" for name, values in conditions(options).items()]
    return f", where {' and '.join(kept)}" if kept else ""


def filtered(table: Table, options: ReadOptions) -> Table:
    """A condition on a column that this table lacks is for another of the files."""
    for name, wanted in conditions(options).items():
        if (position := table.find(name)) is not None:
            table = table.keeping(_matching(table, position, wanted))
    return table


def _matching(table: Table, position: int, wanted: list[str]) -> Mask:
    column = Column.of(table, position)
    codes, texts = column.codes, column.texts
    chosen: list[int] = []
    for value in wanted:
        if not (found := _positions(value, texts)):
            shown = quoted(sorted(texts), _MOST_LISTED, width=60)
            raise HybridError(
                f"In {table.label}, no row is left with {value!r} in the column "
                f"{table.header[position]!r}. Give --where one of its values: {shown}."
            )
        chosen += found
    return np.isin(codes, chosen)


def _positions(value: str, texts: list[str]) -> list[int]:
    """Case and accents don't matter, but signs do: "<5" is not "5+"."""
    if value in texts:
        return [texts.index(value)]
    return [n for n, text in enumerate(texts) if plain(text) == plain(value)]
