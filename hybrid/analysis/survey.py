"""Reading the prevalences that a serological survey found."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from hybrid.data.dataset import Dataset
from hybrid.data.days import day_number, timestamp
from hybrid.data.names import fold
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.options.keywords import settle
from hybrid.reading.loading.sources import Source, open_table
from hybrid.reading.loading.table import cell_text

_SHARES = ("prevalence", "low", "high")
_COLUMNS = ("date", "region", *_SHARES)


def read_survey(source: Source, dataset: Dataset) -> pd.DataFrame:
    """Columns date, region (as `dataset` writes it; None for every region) and `_SHARES`."""
    table = open_table(source, settle(ReadOptions, {}), _known_names, [])
    header = ["region" if name == "location" else name for name in map(fold, table.header)]
    if missing := [name for name in ("date", "prevalence") if name not in header]:
        raise HybridError(
            f"The survey in {table.label} has no column {' or '.join(missing)}. "
            "Give date and prevalence, and if you like region, low and high."
        )
    names = [name for name in _COLUMNS if name in header]
    columns = table.load([header.index(name) for name in names])
    texts = zip(*(map(cell_text, column.to_pylist()) for column in columns), strict=True)
    rows = [_parse(dict(zip(names, row, strict=True)), dataset) for row in texts if any(row)]
    if not rows:
        raise HybridError(f"The survey in {table.label} has no rows. Add a date and a prevalence.")
    if "region" not in names and len(dataset.regions) > 1:
        raise HybridError(
            f"The survey in {table.label} names no region, and the data has "
            f"{len(dataset.regions)}. Add a region column, or choose one --region."
        )
    return pd.DataFrame(rows).sort_values("date", kind="stable")


def _known_names(cells: Sequence[str]) -> int:
    return sum(fold(cell) in _COLUMNS for cell in cells)


def _parse(row: dict[str, str], dataset: Dataset) -> dict[str, object]:
    region = row.get("region")
    if region is not None:
        with suppress(HybridError):  # A survey may cover regions that are not being fitted.
            region = dataset.select(region).regions[0]
    prevalence = _share(row["prevalence"], "prevalence")
    low, high = (_share(row[name], name) if row.get(name) else np.nan for name in _SHARES[1:])
    if low > prevalence or high < prevalence:
        raise HybridError(
            f"The survey's prevalence on {row['date']} is not between its low and its high. "
            "Check those columns."
        )
    date = timestamp(day_number(row["date"], "The survey's date"))
    return {"date": date, "region": region, "prevalence": prevalence, "low": low, "high": high}


def _share(text: str, column: str) -> float:
    with suppress(ValueError):
        share = float(text.removesuffix("%").replace(",", ".")) / (100 if "%" in text else 1)
        if 0 <= share <= 1:
            return share
    raise HybridError(
        f"The survey's {column} {text!r} is no share of the population. "
        "Write it between 0 and 1, as 0.098, or with its sign, as 9.8%."
    )
