"""The revision history that a job builds for a source that only ever shows its newest figures."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from hybrid.data.dataset import Dataset, reports_of, restore, with_reports
from hybrid.jobs.manifest import REVISIONS, SNAPSHOT
from hybrid.jobs.store import StoredRun

# A nowcast learns from a year of releases, and follows delays of up to half a year.
_OLDEST_RELEASE = pd.Timedelta(days=400)
_LONGEST_DELAY = pd.Timedelta(days=200)
_NOTE = "The revisions that nowcasts are learned from are those between this job's runs."


def history_of(
    table: pd.DataFrame, reading: str, runs: Sequence[StoredRun], log: Callable[[str], None]
) -> pd.DataFrame:
    """`table` with an `as_of`, after the other values that the `runs` saw on the same dates.

    A release is dated by its last day of data, so that it does not matter when the job ran.
    `reading` stands for the options that it was read with: another one starts the history anew.
    """
    since = (table["date"].max() - _OLDEST_RELEASE).date()
    inputs, history = [table], None
    for run in reversed([run for run in runs if _was_live(run, since)]):
        try:
            if REVISIONS in run.manifest.files:
                history = pd.read_parquet(run.folder / REVISIONS)
                break
            inputs.append(pd.read_parquet(run.folder / SNAPSHOT))  # A run of version 0.1.
        except (OSError, ValueError):
            log(f"The input of {run.folder} is missing or damaged, and its revisions are lost.")
    if history is not None and history.attrs.get("reading") != reading:
        history = None
    for release in reversed(inputs):
        if {*release} == {*table}:
            history = _with_release(history, release)
    assert history is not None  # `table` itself is the last release.
    history.attrs = table.attrs | {"reading": reading}
    return history


def with_history(data: Dataset, history: pd.DataFrame) -> Dataset:
    """The same series with their revisions; or the data as it is, if nothing was ever revised."""
    if not history.duplicated([*_keys_of(history), "row"]).any():
        return data
    reports = reports_of(restore(history.drop(columns="row"), data.source, data.columns))
    return replace(with_reports(data, reports), notes=(*data.notes, _NOTE))


def _was_live(run: StoredRun, since: datetime.date) -> bool:
    """A backfilled run saw values that had long been revised."""
    return run.manifest.cut_at is None and run.manifest.origin >= since


def _with_release(history: pd.DataFrame | None, table: pd.DataFrame) -> pd.DataFrame:
    """Add the rows that have changed. The newest version of each is then exactly the table's."""
    keys = _keys_of(table)
    values = [name for name in table if name not in keys]
    has_value = table[values].drop(columns="population", errors="ignore").notna().any(axis=1)
    day = table["date"][has_value].max()
    # A place has a row on each date for each of its signals.
    new = table.assign(row=table.groupby(keys).cumcount(), as_of=day)[table["date"] <= day]
    keys.append("row")
    if history is None or {*history} != {*new}:
        return new
    # A second run on the same last day replaces that release, and a row that has gone is forgotten.
    old = history[history["as_of"] < day].merge(new[keys]).astype(new.dtypes.to_dict())
    old = old.assign(as_of=old["as_of"].clip(lower=day - _OLDEST_RELEASE))
    was = new[keys].merge(old.drop_duplicates(keys, keep="last"), how="left").set_axis(new.index)
    is_same = ((was[values] == new[values]) | (was[values].isna() & new[values].isna())).all(axis=1)
    # A change long after the date teaches nothing, and takes the place of the last version.
    is_late = (new["date"] < day - _LONGEST_DELAY) & was["as_of"].notna()
    new = new.assign(as_of=was["as_of"].where(is_late, day))[~is_same | was["as_of"].isna()]
    return pd.concat([old, new]).drop_duplicates([*keys, "as_of"], keep="last", ignore_index=True)


def _keys_of(table: pd.DataFrame) -> list[str]:
    return [name for name in ("region", "group", "date") if name in table]
