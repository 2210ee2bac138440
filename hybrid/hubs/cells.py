"""Named columns of a hub's files, as text, dates and numbers."""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd
import pyarrow as pa

from hybrid.data.days import day_number, timestamp
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.options.keywords import settle
from hybrid.output.tables import original_text
from hybrid.reading.loading.sources import Source, open_table
from hybrid.reading.loading.table import cell_text
from hybrid.reading.parsing.numbers import parse_numbers


def read_columns(source: Source, names: Collection[str]) -> tuple[pd.DataFrame, str]:
    """Those of the named columns that the source has, and what to call it."""
    table = open_table(source, settle(ReadOptions, {}), lambda cells: len({*cells} & {*names}), [])
    found = [name for name in dict.fromkeys(names) if name in table.header]
    columns = table.load([table.header.index(name) for name in found]) if found else []
    return pa.table(columns, names=found).to_pandas(), table.label


def as_text(column: pd.Series) -> pd.Series:
    return _each_distinct(column, lambda cell: original_text(cell_text(cell))).astype(str)


def as_dates(column: pd.Series, label: str) -> pd.Series:
    def parse(cell: object) -> pd.Timestamp | None:
        if pd.isna(cell) or cell in ("", "NA"):
            return None
        return timestamp(day_number(str(cell), f"In {label}, {column.name}"))

    return pd.to_datetime(_each_distinct(column, parse))


def as_numbers(column: pd.Series, label: str, decimal: str = ".") -> pd.Series:
    values = parse_numbers(pa.table({"cells": column})["cells"], decimal)
    if np.isinf(values).any():
        cell = column[np.isinf(values)].iloc[0]
        raise HybridError(f"{label} has {cell!r} in column {column.name}. Change it to a number.")
    return pd.Series(values, column.index)


def _each_distinct(column: pd.Series, parse: Callable[[object], object]) -> pd.Series:
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    return pd.Series([parse(cell) for cell in cells]).take(codes).set_axis(column.index)
