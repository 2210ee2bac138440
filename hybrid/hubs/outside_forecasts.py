"""The tables that a comparison takes beside the data: others' forecasts and flagged outcomes."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa

from hybrid.data.dataset import Dataset
from hybrid.data.days import day_number, timestamp
from hybrid.data.loading.sources import Source, open_table
from hybrid.data.loading.table import cell_text
from hybrid.data.parsing.numbers import parse_numbers
from hybrid.errors import HybridError, suggest
from hybrid.evaluation.outcomes import OUTCOME
from hybrid.evaluation.quantile_table import KEYS, LEVELS, widen
from hybrid.keywords import settle
from hybrid.options import ReadOptions
from hybrid.output.tables import original_text
from hybrid.signals import SIGNALS, TARGETS

_NEEDED = (
    *(name for name in KEYS if name not in ("horizon", "group")),
    "output_type",
    "output_type_id",
    "value",
)
_WEEKLY_INCIDENCE = re.compile(r"wk (ahead )?inc (?!.*\b(prop|rate)\b)")


def read_outside(
    sources: Source | Sequence[Source], data: Dataset, notes: list[str]
) -> pd.DataFrame:
    """The quantile table of others' forecasts of the data's regions. Adds to `notes`."""
    given = sources if isinstance(sources, list | tuple) else [sources]
    if not given:
        raise HybridError("`against` is empty. Give a table of forecasts, or leave it out.")
    table = widen(pd.concat([_read_forecasts(source, notes) for source in given]))
    complete = np.isfinite(table[LEVELS].to_numpy()).all(axis=1)
    table = _keep(table, complete, "lack some of the hubs' 23 quantiles", notes)
    table = _keep(table, table["horizon"] > 0, "have no target_end_date after their origin", notes)
    table = table.astype({"horizon": int}).assign(target=_our_targets(table["target"], data, notes))
    others = ", ".join(sorted(set(table["target"].unique()) - set(TARGETS))[:5])
    reason = f"are of targets other than {', '.join(TARGETS)} ({others})"
    table = _keep(table, table["target"].isin(TARGETS), reason, notes)
    table = table.assign(location=_our_regions(table["location"], data))
    known = table["location"].isin(data.regions)
    others = ", ".join(table["location"][~known].unique()[:5])
    table = _keep(table, known, f"are for places that the data lacks, such as {others}", notes)
    if table.duplicated(KEYS).any():
        raise HybridError("--against names one region in two ways. Keep one name for it.")
    return table


def read_exclusions(source: Source, data: Dataset, notes: list[str]) -> pd.DataFrame:
    table, label = _read(source, OUTCOME, notes)
    if "target_end_date" not in table:
        raise HybridError(
            f"{label} has no column target_end_date. List the outcomes to leave out by "
            "target_end_date and, if you wish, by location and target."
        )
    table = table.assign(target_end_date=_dates(table["target_end_date"], label))
    if "location" in table:
        table["location"] = _our_regions(_text(table["location"]), data)
    for target in _text(table["target"]).unique() if "target" in table else ():
        if target not in TARGETS:
            raise HybridError(
                f"{label} has an unknown target {target!r}. {suggest(target, TARGETS)}"
            )
    return table


def _read(source: Source, names: Collection[str], notes: list[str]) -> tuple[pd.DataFrame, str]:
    """Those of the named columns that the source has, and what to call it."""
    table = open_table(
        source, settle(ReadOptions, {}), lambda cells: len({*cells} & {*names}), notes
    )
    found = [name for name in names if name in table.header]
    columns = table.load([table.header.index(name) for name in found]) if found else []
    return pa.table(columns, names=found).to_pandas(), table.label


def _read_forecasts(source: Source, notes: list[str]) -> pd.DataFrame:
    rows, label = _read(source, (*_NEEDED, "reference_date", "horizon", "group"), notes)
    if "model_id" not in rows:  # A hub keeps it in the file's name: DATE-MODEL.csv.
        name = re.sub(r"^\d{4}-\d\d-\d\d-|(\.(csv|gz|parquet))+$", "", label)
        rows["model_id"] = "outside" if isinstance(source, pd.DataFrame) else name
    if "origin_date" not in rows and {"reference_date", "horizon", "target_end_date"} <= {*rows}:
        rows["origin_date"] = _origins_of_reference_dates(rows, label, notes)
    if missing := [name for name in _NEEDED if name not in rows]:
        raise HybridError(
            f"{label} has no column {', '.join(missing)}. Give forecasts in the hubverse columns "
            "of forecast.csv."
        )
    rows = rows[rows["output_type"] == "quantile"]
    if rows.empty:
        raise HybridError(f"{label} has no rows of output_type quantile. Give quantile forecasts.")
    decimal = "," if any("," in str(level) for level in rows["output_type_id"].unique()) else "."
    return pd.DataFrame(
        {name: _text(rows[name]) for name in ("model_id", "location", "target")}
        | {name: _dates(rows[name], label) for name in ("origin_date", "target_end_date")}
        | {name: _numbers(rows[name], label, decimal) for name in ("output_type_id", "value")}
    ).assign(output_type="quantile", group=_text(rows["group"]) if "group" in rows else "")


def _origins_of_reference_dates(rows: pd.DataFrame, label: str, notes: list[str]) -> pd.Series:
    """In FluSight and its kin, horizon 0 is the first week that forecasters have not seen."""
    reference, end = (_dates(rows[name], label) for name in ("reference_date", "target_end_date"))
    weeks = _numbers(rows["horizon"], label)
    if ((end - reference).dt.days != 7 * weeks)[weeks.notna()].any():
        raise HybridError(
            f"{label} does not count its horizon in weeks from reference_date. "
            "Add an origin_date column: the last day of data that each forecast could use."
        )
    notes.append("Outside forecasts are taken to use data up to 7 days before reference_date.")
    return (reference - pd.Timedelta(days=7)).where(weeks.notna())


def _our_targets(targets: pd.Series, data: Dataset, notes: list[str]) -> pd.Series:
    """Rename a hub's weekly counts, such as "wk inc flu hosp", where only one could be meant."""
    names = list(targets.unique())
    weekly = [name for name in names if _WEEKLY_INCIDENCE.search(name)]
    counts = (SIGNALS[key.signal] for key in data.series if SIGNALS[key.signal].is_count)
    for ours, of_deaths in (
        (next(counts, SIGNALS["cases"]).weekly, False),
        ("weekly_deaths", True),
    ):
        theirs = [name for name in weekly if ("death" in name) == of_deaths]
        if len(theirs) == 1 and ours not in names:
            notes.append(f"The outside target {theirs[0]!r} is scored as {ours}.")
            targets = targets.replace(theirs[0], ours)
    return targets


def _our_regions(locations: pd.Series, data: Dataset) -> pd.Series:
    names = {name: name for name in locations.unique()}
    for name in names.keys() - set(data.regions):
        with suppress(HybridError):
            (names[name],) = data.select(name).regions
    return locations.map(names)


def _keep(table: pd.DataFrame, keep: pd.Series, reason: str, notes: list[str]) -> pd.DataFrame:
    if not keep.any():
        raise HybridError(f"All the outside forecasts {reason}. Check the --against file.")
    if not keep.all():
        notes.append(f"Left out {(~keep).sum():,} outside forecasts that {reason}.")
    return table[keep]


def _text(column: pd.Series) -> pd.Series:
    return _each_distinct(column, lambda cell: original_text(cell_text(cell))).astype(str)


def _dates(column: pd.Series, label: str) -> pd.Series:
    def parse(cell: object) -> pd.Timestamp | None:
        if pd.isna(cell) or cell in ("", "NA"):
            return None
        return timestamp(day_number(str(cell), f"In {label}, {column.name}"))

    return pd.to_datetime(_each_distinct(column, parse))


def _numbers(column: pd.Series, label: str, decimal: str = ".") -> pd.Series:
    values = parse_numbers(pa.table({"cells": column})["cells"], decimal)
    if np.isinf(values).any():
        cell = column[np.isinf(values)].iloc[0]
        raise HybridError(f"{label} has {cell!r} in column {column.name}. Change it to a number.")
    return pd.Series(values, column.index)


def _each_distinct(column: pd.Series, parse: Callable[[object], object]) -> pd.Series:
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    return pd.Series([parse(cell) for cell in cells]).take(codes).set_axis(column.index)
