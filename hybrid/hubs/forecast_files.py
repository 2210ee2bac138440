"""Others' forecasts as a hub keeps them, each with the last day of data that its team had."""

import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hybrid.errors import HybridError
from hybrid.evaluation.derived import widen_pmf
from hybrid.evaluation.quantile_table import KEYS, widen
from hybrid.hubs.cells import as_dates, as_numbers, as_text, read_columns
from hybrid.hubs.config import DATE_IDS, END, ONE_WEEK
from hybrid.hubs.folder import HubFolder, is_hub
from hybrid.hubs.written_rules import PEAKS
from hybrid.reading.loading.sources import Source

_NEEDED = (
    *(name for name in KEYS if name not in ("horizon", "group")),
    *("output_type", "output_type_id", "value"),
)
_GROUPS = ("group", "age_group")
_FILE_NAME = re.compile(r"(\d{4}-\d\d-\d\d)-.+\.(csv|csv\.gz|parquet)")
# In FluSight and its kin, a round is dated on the Saturday after the Wednesday that it is due.
_DUE_BEFORE_REFERENCE = pd.Timedelta(days=3)


class FileForecasts(NamedTuple):
    """A file's forecasts, one a row, each with its `deadline` where that is known."""

    values: pd.DataFrame
    """The quantiles of a day's or a week's value."""
    derived: dict[str, pd.DataFrame]
    """By target, the chances of its categories or the quantiles of its peak."""


def forecast_tables(
    source: Source, hub: HubFolder | None, origins: Collection[pd.Timestamp], notes: list[str]
) -> Iterator[FileForecasts]:
    """Each file's. Of a hub's folder, only the rounds of the `origins` are read, if it has any."""
    if not (isinstance(source, str | os.PathLike) and os.path.isdir(source)):  # noqa: PTH112
        yield _read(source, hub, notes)
        return
    folder = hub.model_output if hub and is_hub(source) else Path(source)
    found = (path for pattern in ("*", "*/*") for path in sorted(folder.glob(pattern)))
    paths = [path for path in found if _FILE_NAME.fullmatch(path.name)]
    if not paths:
        raise HybridError(
            f"{folder} has no files named like 2025-02-01-team-model.csv. "
            "Give a hub's model-output folder, or a file."
        )
    rounds = hub.rounds if hub else []
    days = {str(one.day) for one in rounds if pd.Timestamp(one.last_data_day) in origins}
    paths = [path for path in paths if path.name[:10] in days] or paths
    faults = []
    for path in paths:
        try:
            yield _read(path, hub, notes)
        except HybridError as error:  # One team's file must not stop the ranking of the others.
            faults.append(error.message)
    if len(faults) == len(paths):
        raise HybridError(faults[0])
    if faults:
        notes.append(f"Left out {len(faults):,} of {len(paths):,} files. The first: {faults[0]}")


def _read(source: Source, hub: HubFolder | None, notes: list[str]) -> FileForecasts:
    rows, label = read_columns(source, (*_NEEDED, *DATE_IDS, "horizon", *_GROUPS))
    if "model_id" not in rows:  # A hub keeps it in the file's name: DATE-MODEL.csv.
        name = re.sub(r"^\d{4}-\d\d-\d\d-|(\.(csv|gz|parquet))+$", "", label)
        rows["model_id"] = "outside" if isinstance(source, pd.DataFrame) else name
    if "target" not in rows and hub and len(targets := hub.config.targets()) == 1:
        rows["target"] = targets[0].target_id
    dated_by = next((name for name in ("origin_date", *DATE_IDS) if name in rows), None)
    if missing := [n for n in _NEEDED if n not in rows and not (n == "origin_date" and dated_by)]:
        raise HybridError(
            f"{label} has no column {', '.join(missing)}. Give forecasts in the hubverse columns "
            "of forecast.csv."
        )
    if (rows := rows[rows["output_type"].isin(["quantile", "pmf"])]).empty:
        raise HybridError(f"{label} has no rows of output_type quantile. Give quantile forecasts.")
    days, ends = as_dates(rows[dated_by], label).rename(dated_by), as_dates(rows[END], label)
    if (cut := _by_calendar(days, hub, notes) if hub else None) is None:
        ahead = (ends - days).dt.days
        steps = as_numbers(rows["horizon"], label) if "horizon" in rows else ahead * np.nan
        in_days = days.name != "reference_date" and not ((ahead - steps).abs() > 1).any()
        cut = _by_convention(days, ahead[:0] if in_days else ahead - 7 * steps, label, notes)
    origins, deadlines = cut
    deadlines = pd.to_datetime(deadlines).groupby(origins).min()

    def dated(table: pd.DataFrame) -> pd.DataFrame:
        due = deadlines.reindex(table["origin_date"]).to_numpy("datetime64[ns]")
        return table.assign(deadline=due)

    is_pmf, ids = rows["output_type"] == "pmf", rows["output_type_id"]
    decimal = "," if any("," in str(level) for level in ids[~is_pmf].unique()) else "."
    group = next((as_text(rows[name]) for name in _GROUPS if name in rows), "")
    long = pd.DataFrame({name: as_text(rows[name]) for name in ("model_id", "location", "target")})
    long = long.assign(origin_date=origins, target_end_date=ends, group=group)
    long = long.assign(value=as_numbers(rows["value"], label, decimal), output_type="quantile")
    levels = as_numbers(ids[~is_pmf], label, decimal)
    quantiles = dated(widen(long[~is_pmf].assign(output_type_id=levels)))
    chances = long[is_pmf].assign(output_type_id=as_text(ids[is_pmf]))
    derived = {name: dated(widen_pmf(own)) for name, own in chances.groupby("target")}
    is_peak = quantiles["target"].isin(PEAKS)
    return FileForecasts(
        quantiles[~is_peak], derived | dict(iter(quantiles[is_peak].groupby("target")))
    )


def _by_calendar(
    days: pd.Series, hub: HubFolder, notes: list[str]
) -> tuple[pd.Series, pd.Series] | None:
    """Each row's last day of data and its deadline; None if the hub does not list its round."""
    rounds = {round_.day: round_ for round_ in hub.rounds}
    used = {day: rounds.get(day.date()) for day in days.dropna().unique()}
    if not (listed := {day: round_ for day, round_ in used.items() if round_}) or listed != used:
        return None
    notes.append("Each round's origin is the last week that was published when the round was due.")
    origins = {day: pd.Timestamp(round_.last_data_day) for day, round_ in listed.items()}
    deadlines = {day: pd.Timestamp(round_.deadline) for day, round_ in listed.items()}
    return days.map(origins), days.map(deadlines)


def _by_convention(
    days: pd.Series, shifts: pd.Series, label: str, notes: list[str]
) -> tuple[pd.Series, pd.Series]:
    """The same from a file alone. `shifts` run from its dates to the end of a weekly horizon 0."""
    shift = shifts.dropna().unique().tolist()
    if days.name == "reference_date":
        if shift != [0]:
            raise HybridError(
                f"{label} does not count its horizon in weeks from reference_date. "
                "Add an origin_date column: the last day of data that each forecast could use."
            )
        notes.append("Outside forecasts are taken to use data up to 7 days before reference_date.")
        return days - ONE_WEEK, days - _DUE_BEFORE_REFERENCE
    # As at RespiCast: the week of horizon 1 was over, and was forecast since it was not yet out.
    if len(shift) == 1 and -14 < shift[0] <= -7:
        notes.append("Outside forecasts are taken to use data up to the week of their horizon 0.")
        return days + pd.Timedelta(days=shift[0]), days
    return days, pd.Series(pd.NaT, days.index)
