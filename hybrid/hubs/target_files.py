"""Where a hub keeps what it has observed: in files, their snapshots and their commits."""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import pandas as pd

from hybrid.errors import HybridError
from hybrid.hubs.cells import as_dates, as_numbers, as_text, read_columns
from hybrid.hubs.config import END, HubTarget
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.git_history import GitHistory, git_history, is_clone
from hybrid.hubs.matching import mentions
from hybrid.hubs.releases import WEEK
from hybrid.reading.loading.sources import Source
from hybrid.result import counted

_DATES = (END, "date", "truth_date")
_VALUES = ("observation", "value")
_SUFFIXES = (".csv", ".parquet")
_DAY = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True, eq=False)
class TargetFile:
    """One target's rows in a file, in its snapshots or in its commits."""

    label: str
    rows: pd.DataFrame
    """Each `region`, `group`, `date` and `value`, with its `as_of` if that is known."""

    @property
    def has_releases(self) -> bool:
        return "as_of" in self.rows


def current_files(hub: HubFolder) -> dict[str, list[TargetFile]]:
    """The files in `target-data`, by the targets that they hold."""
    found, targets = defaultdict(list), hub.config.targets()
    for path in _tables(hub.target_data.glob("*")):
        for name, rows in _by_target(path, path.stem, targets):
            found[name].append(TargetFile(path.name, rows))
    return found


def snapshots(hub: HubFolder, notes: list[str]) -> dict[str, TargetFile]:
    """The copies in `snapshots` folders, each of which is named for the day of its release."""
    found, targets, faults = defaultdict(list), hub.config.targets(), []
    for path in _tables(hub.target_data.glob("**/snapshots/*")):
        try:
            if day := _DAY.search(path.name):
                [as_of] = as_dates(pd.Series([day[0]], name="the name"), path.name)
                for name, rows in _by_target(path, path.stem, targets):
                    found[name].append(rows.assign(as_of=as_of))
        except HybridError as error:
            faults.append(error.message)
    if faults:
        notes.append(f"Left out {counted(len(faults), 'snapshot')}. The first: {faults[0]}")
    return {name: TargetFile("the snapshots", pd.concat(parts)) for name, parts in found.items()}


def commits(
    hub: HubFolder, file: TargetFile, target: str, before: pd.Timestamp, notes: list[str]
) -> TargetFile | None:
    """The versions that a file had `before` a day, if the hub is a clone that shows several."""
    if not is_clone(hub.root):
        return None
    path = hub.target_data / file.label
    try:
        with git_history(hub.root) as history:
            versions = list(_changed(_versions(history, hub, path, target, before, notes)))
    except HybridError as error:
        notes.append(
            f"The git history of {path.name} is not used ({error.message}). It takes git, and a "
            "clone that was made without --filter."
        )
        return None
    if len(versions) < 2:
        return None
    return TargetFile(f"the git history of {path.name}", pd.concat(versions))


def _versions(
    history: GitHistory,
    hub: HubFolder,
    path: Path,
    target: str,
    before: pd.Timestamp,
    notes: list[str],
) -> Iterator[tuple[pd.Timestamp, pd.DataFrame]]:
    """The last version of each day."""
    changes = history.changes(f":(literal){path.relative_to(hub.root).as_posix()}")
    targets, unread = hub.config.targets(), []
    for day, (*_, change) in groupby(changes, lambda change: change.day):
        if day >= before:
            break
        content, found = io.BytesIO(history.content(change)), {}
        with suppress(HybridError):
            found = dict(_by_target(content, path.stem, targets))
        if target in found:
            yield day, found[target]
        elif not found:
            unread.append(day)
    if unread:
        notes.append(
            f"Left out {counted(len(unread), 'version')} of {path.name} that cannot be read, "
            f"the last of {unread[-1]:%Y-%m-%d}."
        )


def _changed(versions: Iterable[tuple[pd.Timestamp, pd.DataFrame]]) -> Iterator[pd.DataFrame]:
    """Each version without the rows of the one before, since years of them would fill memory."""
    known = pd.Series([], dtype="uint64")
    for day, rows in versions:
        hashes = pd.util.hash_pandas_object(rows, index=False)
        is_sole = ~rows.duplicated(WEEK, keep=False)
        yield rows[~(hashes.isin(known) & is_sole)].assign(as_of=day)
        known = hashes[is_sole]


def _tables(paths: Iterable[Path]) -> list[Path]:
    return sorted(p for p in paths if p.suffix in _SUFFIXES and not p.name.startswith("oracle"))


def _by_target(
    source: Source, stem: str, targets: Sequence[HubTarget]
) -> Iterator[tuple[str, pd.DataFrame]]:
    table, label = read_columns(
        source, ("location", "target", "as_of", "age_group", *_DATES, *_VALUES)
    )
    date, value = (next((n for n in names if n in table), None) for names in (_DATES, _VALUES))
    if not (date and value and "location" in table and len(table)):
        return
    rows = pd.DataFrame(
        {
            "region": as_text(table["location"]),
            "group": as_text(table["age_group"]) if "age_group" in table else "",
            "date": as_dates(table[date], label),
            "value": as_numbers(table[value], label),
        }
    )
    if "as_of" in table and (as_of := as_dates(table["as_of"], label)).notna().any():
        rows["as_of"] = as_of
    rows = rows.dropna()
    named = as_text(table["target"]) if "target" in table else None
    for target in targets if named is not None else _named_by(stem, targets):
        own = rows if named is None else rows[named[rows.index] == target.target_id]
        if len(own):
            yield target.target_id, own.drop_duplicates()


def _named_by(stem: str, targets: Sequence[HubTarget]) -> Sequence[HubTarget]:
    """The target of a file that has no column for it, if its name or the hub leaves no doubt."""
    signal = HubTarget(target_id=stem.replace("-", " ")).signal
    by_name = [target for target in targets if mentions(stem, target.target_id)]
    by_signal = [target for target in targets if target.signal == signal]
    return next((found for found in (by_name, by_signal, targets) if len(found) == 1), [])
