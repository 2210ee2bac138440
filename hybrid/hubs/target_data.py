"""What a hub has observed, read as its `tasks.json` says that it is."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from hybrid.data.dataset import (
    Dataset,
    only,
    reports_of,
    restore,
    whole,
    with_aliases,
    with_reports,
)
from hybrid.data.keys import SeriesKey
from hybrid.data.names import fold
from hybrid.errors import Failure, HybridError, abridged
from hybrid.hubs import rounds
from hybrid.hubs.config import HubTarget
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.matching import group_of
from hybrid.hubs.releases import PLACE, WEEK, Releases, end_of
from hybrid.hubs.target_files import TargetFile, commits, current_files, snapshots
from hybrid.result import counted

# Two files of one target differ by revisions. By more than this, they count different things.
_GREATEST_DISAGREEMENT = 1.5


@dataclass(frozen=True, eq=False)
class TargetData:
    hub: HubFolder
    parts: Sequence[tuple[HubTarget, Releases]]
    source: str
    notes: tuple[str, ...]

    @classmethod
    def of(cls, hub: HubFolder) -> "TargetData":
        notes, parts, labels = list[str](), [], []
        files, copies = current_files(hub), snapshots(hub, notes)
        for target in hub.config.targets():
            name = target.target_id
            if own := [*files.get(name, ()), *filter(None, [copies.get(name)])]:
                own = _with_commits(hub, name, _alike(own, name, notes), notes)
                parts.append((target, releases := _releases(hub, own)))
                labels.append(next((file for file in own if not file.has_releases), own[0]).label)
                notes += [_origin_of(target, own), *_conflicts_in(releases, name)]
        if not any(len(releases.rows) for _, releases in parts):
            raise HybridError(
                f"{hub.target_data} has no file with one value of any of the hub's targets for "
                "each location and date. Update the hub's folder, or forecast your own data first."
            )
        return cls(hub, parts, ", ".join(dict.fromkeys(labels)), tuple(dict.fromkeys(notes)))

    def dataset(self) -> Dataset:
        """A series for each location and target. Targets of one signal are groups, by name."""
        tables = []
        for target, releases in self.parts:
            role = target.signal.roles[0 if target.is_cumulative else -1]
            tables.append(self._grouped(target, releases.rows).rename(columns={"value": role}))
        table = pd.concat(tables).groupby([*WEEK, "as_of"], as_index=False).first()
        if not any(releases.recorded for _, releases in self.parts):
            table = table.drop(columns="as_of")
        data = replace(restore(table, self.source, ()), notes=self.notes)
        return with_populations(with_aliases(data, self.hub.aliases), self.hub)

    def reaching_back(self, days: Mapping[str, pd.Timestamp] | datetime.date) -> "TargetData":
        """With stand-ins for the releases since a day, or a day for each signal, that are lost."""

        def since(target: HubTarget) -> pd.Timestamp:
            day = days.get(target.signal.name) if isinstance(days, Mapping) else days
            return pd.Timestamp(day or pd.Timestamp.max)

        parts = [(target, own.reaching_back(since(target))) for target, own in self.parts]
        return replace(self, parts=parts)

    def off_record(self, keys: Iterable[SeriesKey], day: datetime.date) -> list[str]:
        """The targets of these series whose releases up to that day the hub has not kept."""
        wanted = set(keys)
        return [
            target.target_id
            for target, releases in self.parts
            if not releases.is_on_record(pd.Timestamp(day))
            and wanted.intersection(self._keys(target, releases.rows.drop_duplicates(PLACE)))
        ]

    def without_doubtful(
        self, data: Dataset, origin: datetime.date, as_of: datetime.date
    ) -> tuple[Dataset, list[Failure]]:
        """Leave out each series that has conflicting values in its last weeks."""
        reasons = {
            key: f"The hub's data has different values of {target.target_id!r} for {day:%Y-%m-%d}, "
            "and nothing says which is right. Ask the hub to correct it."
            for target, releases in self.parts
            for rows in [releases.in_doubt(pd.Timestamp(origin), pd.Timestamp(as_of))]
            for key, day in zip(self._keys(target, rows), rows["date"], strict=True)
        }
        # A series whose every week is in doubt is not in the data at all.
        unchosen = {*whole(data).series} - {*data.series}
        failures = [key.failure(reason) for key, reason in reasons.items() if key not in unchosen]
        if not (kept := [key for key in data.series if key not in reasons]):
            raise HybridError(f"No forecast for {failures[0]}")
        return only(data, kept), failures

    def _grouped(self, target: HubTarget, rows: pd.DataFrame) -> pd.DataFrame:
        if sum(other.signal == target.signal for other in self.hub.config.targets()) == 1:
            return rows
        return rows.assign(group=rows["group"].map(partial(group_of, target.target_id)))

    def _keys(self, target: HubTarget, rows: pd.DataFrame) -> list[SeriesKey]:
        places = self._grouped(target, rows)[PLACE].itertuples(index=False)
        return [SeriesKey(region, group or None, target.signal.name) for region, group in places]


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
    """Where the whole file ends, apart from weeks still under way and series that are ahead."""
    table = whole(data).table
    today = pd.Timestamp(rounds.today())
    is_over = (table["date"] <= today) & (table["date"] <= table.get("as_of", today))
    table = table[is_over] if is_over.any() else table
    return end_of(table.assign(group=table.get("group", ""))).date()


def _alike(files: list[TargetFile], target: str, notes: list[str]) -> list[TargetFile]:
    """The most recent file first, and those that agree with it, in its spelling of the regions."""
    files = sorted(files, key=lambda file: (end_of(file.rows), file.has_releases), reverse=True)
    regions = [file.rows["region"].unique() for file in files]
    spelling = {fold(region): region for own in reversed(regions) for region in own}
    lead, *others = (
        replace(file, rows=file.rows.replace({"region": changed}))
        for file, own in zip(files, regions, strict=True)
        for changed in [{name: spelling[fold(name)] for name in own if name not in regions[0]}]
    )
    kept = [lead]
    for file in others:
        both = _newest(lead).merge(_newest(file), on=WEEK)
        low, high = sorted([both["value_x"].sum(), both["value_y"].sum()])
        if high > _GREATEST_DISAGREEMENT * low:
            notes.append(f"{file.label} is not used: its {target!r} is not that of {lead.label}.")
        else:
            kept.append(file)
    return kept


def _newest(file: TargetFile) -> pd.DataFrame:
    rows = file.rows.sort_values("as_of") if file.has_releases else file.rows
    return rows.drop_duplicates(WEEK, keep="last")


def _with_commits(
    hub: HubFolder, target: str, files: list[TargetFile], notes: list[str]
) -> list[TargetFile]:
    """With the git history of the current file, for the time before any other record begins."""
    starts = [file.rows["as_of"].min() for file in files if file.has_releases]
    current = next((file for file in files if not file.has_releases), None)
    before = min(starts, default=pd.Timestamp.max)
    found = current and commits(hub, current, target, before, notes)
    return [*files, found] if found else files


def _releases(hub: HubFolder, files: list[TargetFile]) -> Releases:
    record = _overlaid([file.rows for file in files if file.has_releases], [*WEEK, "as_of"])
    history = _overlaid([file.rows for file in files if not file.has_releases], WEEK)
    if record is None:
        return Releases.unrecorded(history)
    # A week that is taken to have come out as usual must be in time for its round.
    last = hub.rounds[-1]
    return Releases.joined(record, history, pd.Timedelta(last.deadline - last.last_data_day))


def _overlaid(tables: list[pd.DataFrame], keys: list[str]) -> pd.DataFrame | None:
    """Each key's rows from the first table that has it."""
    if len(tables) < 2:
        return next((table.reset_index(drop=True) for table in tables), None)
    rows = pd.concat((own.assign(table=n) for n, own in enumerate(tables)), ignore_index=True)
    return rows[rows["table"] == rows.groupby(keys)["table"].transform("min")].drop(columns="table")


def _origin_of(target: HubTarget, files: list[TargetFile]) -> str:
    plain = " and ".join(file.label for file in files if not file.has_releases)
    dated = " and ".join(file.label for file in files if file.has_releases)
    said = f"{target.target_id!r} is read from {plain or dated}, as {target.signal.noun}"
    if not dated:
        return f"{said}. The hub's folder has no record of its earlier releases."
    days = pd.concat(file.rows["as_of"] for file in files if file.has_releases)
    span = f"{counted(days.nunique(), 'release')}, {days.min():%Y-%m-%d} to {days.max():%Y-%m-%d}"
    return f"{said}. Its revisions come from {dated} ({span})."


def _conflicts_in(releases: Releases, target: str) -> Iterator[str]:
    if len(rows := releases.conflicts):
        close = rows["averaged"].sum()
        yield (
            f"{target!r} has conflicting rows for {counted(len(rows), 'value')} in "
            f"{abridged(rows['region'].unique(), 4)}. Of those, {close:,} nearly agree and are "
            f"averaged, and {len(rows) - close:,} are left out."
        )
