"""What a hub has observed, read as its `tasks.json` says that it is."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from hybrid.data.dataset import Dataset, reports_of, restore, with_aliases, with_reports
from hybrid.data.days import timestamp
from hybrid.errors import HybridError
from hybrid.hubs.cells import as_dates, as_numbers, as_text, read_columns
from hybrid.hubs.config import END, HubTarget
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.matching import group_of, mentions

_DATES = (END, "date", "truth_date")
_VALUES = ("observation", "value")
_SUFFIXES = (".csv", ".parquet")


def read_target_data(hub: HubFolder) -> Dataset:
    """A series for each location and target. Targets of one signal are groups, by their names."""
    targets = hub.config.targets()
    found: dict[str, tuple[Path, pd.DataFrame]] = {}
    for path in _files(hub.root / "target-data"):
        for name, rows in _by_target(path, targets):
            if name not in found or _preference(rows) > _preference(found[name][1]):
                found[name] = path, rows
    if not found:
        raise HybridError(
            f"{hub.root / 'target-data'} has no file with the location, date and value of any of "
            "the hub's targets. Update the hub's folder, or forecast your own data first."
        )
    parts, notes = [], []
    is_versioned = any("as_of" in rows for _, rows in found.values())
    for target in (target for target in targets if target.target_id in found):
        path, rows = found[target.target_id]
        is_shared = sum(other.signal == target.signal for other in targets) > 1
        if is_versioned and "as_of" not in rows:
            rows = rows.assign(as_of=rows["date"])
            notes.append(f"{path.name} has no as_of, so even past rounds see it as later revised.")
        role = target.signal.roles[0 if target.is_cumulative else -1]
        rows = rows.rename(columns={"value": role}).assign(group=rows.get("group", ""))
        if is_shared:
            rows["group"] = rows["group"].map(partial(group_of, target.target_id))
        parts.append(rows)
        notes.append(f"{target.target_id!r} is read from {path.name}, as {target.signal.noun}.")
    table = pd.concat(parts)
    keys = [name for name in ("region", "group", "date", "as_of") if name in table]
    table = table.groupby(keys, as_index=False).first()
    source = ", ".join(dict.fromkeys(path.name for path, _ in found.values()))
    data = with_aliases(replace(restore(table, source, ()), notes=tuple(notes)), hub.aliases)
    return with_populations(data, hub)


def with_populations(data: Dataset, hub: HubFolder) -> Dataset:
    """The hub's populations for the series that have none, and are of a whole location."""
    reports, people = reports_of(data), hub.populations
    names = [target.target_id for target in hub.config.targets()]
    codes = hub.codes_of({key.location for key in reports.series}, people)
    known = {
        key: rows.with_population(people[codes[key.location]])
        for key, rows in reports.series.items()
        if key.location in codes and key.group in (None, *names) and rows.population() is None
    }
    return with_reports(data, replace(reports, series=reports.series | known))


def last_day_of(data: Dataset) -> datetime.date:
    return timestamp(reports_of(data).calendar.last).date()


def _files(folder: Path) -> list[Path]:
    files = (path for path in folder.glob("*") if path.suffix in _SUFFIXES)
    return sorted(path for path in files if not path.name.startswith("oracle"))


def _preference(rows: pd.DataFrame) -> tuple[pd.Timestamp, bool]:
    """Of two files of one target, the more recent is better, and then the one with revisions."""
    return rows["date"].max(), "as_of" in rows


def _by_target(path: Path, targets: Sequence[HubTarget]) -> Iterator[tuple[str, pd.DataFrame]]:
    table, label = read_columns(
        path, ("location", "target", "as_of", "age_group", *_DATES, *_VALUES)
    )
    date, value = (next((n for n in names if n in table), None) for names in (_DATES, _VALUES))
    if not (date and value and "location" in table and len(table)):
        return
    rows = pd.DataFrame(
        {"region": as_text(table["location"]), "date": as_dates(table[date], label)}
    )
    if "as_of" in table:
        rows["as_of"] = as_dates(table["as_of"], label)
    if "age_group" in table:
        rows["group"] = as_text(table["age_group"])
    keys = list(rows)
    rows = rows.assign(value=as_numbers(table[value], label)).dropna()
    named = as_text(table["target"]) if "target" in table else None
    for target in targets if named is not None else _named_by(path, targets):
        own = rows if named is None else rows[named[rows.index] == target.target_id]
        if (repeated := (own := own.drop_duplicates()).duplicated(keys)).any():
            region, day = own[repeated].iloc[0][["region", "date"]]
            raise HybridError(
                f"{label} has several values of {target.target_id!r} for {region} on "
                f"{day:%Y-%m-%d}. Forecast it as data, with --where, and submit that forecast."
            )
        if len(own):
            yield target.target_id, own


def _named_by(path: Path, targets: Sequence[HubTarget]) -> Sequence[HubTarget]:
    """The target of a file that has no column for it, if its name or the hub leaves no doubt."""
    signal = HubTarget(target_id=path.stem.replace("-", " ")).signal
    by_name = [target for target in targets if mentions(path.stem, target.target_id)]
    by_signal = [target for target in targets if target.signal == signal]
    return next((found for found in (by_name, by_signal, targets) if len(found) == 1), [])
