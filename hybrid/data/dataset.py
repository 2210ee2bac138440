"""Every series as it was reported: what reading gives, and what each series is cut from."""

import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from hybrid.data.compartments import as_outbreak, with_compartments
from hybrid.data.days import Day, date_index
from hybrid.data.inspection import SeriesSummary, inspect
from hybrid.data.keys import SeriesKey, series_columns
from hybrid.data.names import Aliases, find_regions
from hybrid.data.outbreak import Outbreak
from hybrid.data.reports import Reports
from hybrid.data.series import Series
from hybrid.data.series_plots import plot_published
from hybrid.data.snapshot import Snapshot
from hybrid.drawing import MOST_PANELS
from hybrid.errors import Failure, HybridError, for_python, suggest
from hybrid.options.catalogue import OriginOptions
from hybrid.options.keywords import listed, settle, with_options
from hybrid.periods import DAY, Period
from hybrid.result import PREVIEW_ROWS, Result, counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Dataset(Result):
    """The reported values of one series or many, unrepaired. `hybrid.read` makes one."""

    _reports: Reports
    """Of the whole file, since a forecast may learn from series that were not chosen."""
    series: tuple[SeriesKey, ...]
    """The `location`, `group` and `signal` of each series that is to be forecast."""
    source: str
    """The names of the files, and any `where` that chose among their rows."""
    simulated: bool = False
    """Whether it is one of the built-in examples."""
    notes: tuple[str, ...] = ()
    """What the user should know about how the file was read."""
    columns: tuple[tuple[str, str, str], ...] = ()
    """Each column's file, its name, and what it was read as: empty if it was not used."""
    _aliases: Aliases = field(default_factory=dict)

    def _headline(self) -> str:
        series = f"{len(self.series):,} series in " * (len(self.series) != len(self.regions))
        return f"of {series}{counted(len(self.regions), 'region')} from {self.source}"

    def _preview(self) -> pd.DataFrame:
        return self._inspected(self.series[: PREVIEW_ROWS + 1])[0]

    def _remarks(self) -> Iterable[object]:
        return (*self.notes, *self._inspected(self.series[: PREVIEW_ROWS + 1])[1])

    @property
    def regions(self) -> list[str]:
        """The names of the regions that are to be forecast."""
        return list(self._by_region)

    @property
    def table(self) -> pd.DataFrame:
        """The rows as reported, in columns named for their roles."""
        return self._reports.table(self.series)

    def select(self, regions: str | Iterable[str]) -> "Dataset":
        """The same data with only some regions to forecast. The others are still learned from.

        Args:
            regions: One name or several, in any case or accents.
        """
        if not (names := self._find(listed(regions))):
            raise HybridError("The list of regions is empty. Name at least one.")
        return replace(self, series=tuple(key for name in names for key in self._by_region[name]))

    def population(self, region: str, *, group: str | None = None) -> float:
        """The latest population of a region.

        Args:
            region: Its name, in any case or accents.
            group: Needed only where the region has several.
        """
        known = (self._reports.series[key].population() for key in self._keys(region, group))
        if (people := next(filter(None, known), None)) is None:
            raise HybridError(NO_POPULATION)
        return people

    def reported(
        self, region: str, *, group: str | None = None, signal: str | None = None
    ) -> pd.DataFrame:
        """The final running totals on a daily index, or the values of a rate or a share.

        Days without a report are NaN.

        Args:
            region: Its name, in any case or accents.
            group: Needed only where the region has several.
            signal: Needed only where the region has several, and not for "cases".
        """
        key = self._key(region, group, signal)
        published = snapshot_of(only(self, [key]), settle(OriginOptions, {})).published(key, DAY)
        return pd.DataFrame(published.reports, index=date_index(published.days).rename("date"))

    @with_options
    def cut(
        self,
        region: str,
        *,
        group: str | None = None,
        signal: str | None = None,
        **options: Unpack[OriginOptions],
    ) -> Series:
        """Cut one series at the origin, and only then repair it.

        Args:
            region: Its name, in any case or accents.
            group: Needed only where the region has several.
            signal: Needed only where the region has several, and not for "cases".
        """
        key = self._key(region, group, signal)
        return snapshot_of(only(self, [key]), options).make(key)

    @with_options
    def outbreak(
        self,
        region: str,
        *,
        group: str | None = None,
        signal: str | None = None,
        **options: Unpack[OriginOptions],
    ) -> Outbreak:
        """The series that `cut` gives, as the daily running totals of SIRD.

        Args:
            region: Its name, in any case or accents.
            group: Needed only where the region has several.
            signal: Needed only where the region has several, and not for "cases".
        """
        return as_outbreak(self.cut(region, group=group, signal=signal, **options))

    @with_options
    def outbreaks(self, **options: Unpack[OriginOptions]) -> tuple[list[Outbreak], list[Failure]]:
        """Every series' outbreak, or why it has none. Only bad arguments raise.

        Beds and wastewater have none, unless the data holds nothing else.
        """
        outbreaks, failures = snapshot_of(self, options).outbreaks(self.series)
        return outbreaks, for_python(failures)

    def summary(self) -> pd.DataFrame:
        """Each series' unit, span, last week and total, as `hybrid check` lists them.

        A series that cannot be used raises a warning, and has no row.
        """
        table, failures = self._inspected(self.series)
        if failures:
            others = f" `outbreaks()` lists {len(failures) - 1} more." if failures[1:] else ""
            warnings.warn(f"No summary of {failures[0]}{others}", stacklevel=2)
        return table

    def plot(self, region: str | Iterable[str] | None = None) -> "Figure":
        """The weekly values of the first eight series, as last reported.

        Args:
            region: Plot only this region, or these.
        """
        keys = self.series if region is None else self.select(region).series
        snapshot = snapshot_of(only(self, keys[:MOST_PANELS]), settle(OriginOptions, {}))
        published = dict.fromkeys(keys[:MOST_PANELS])
        for key in published:
            with suppress(HybridError):  # A series of blanks gets a panel that says so.
                published[key] = snapshot.published(key)
        return plot_published(published, len(keys), self.source)

    def _inspected(self, keys: Sequence[SeriesKey]) -> tuple[pd.DataFrame, list[Failure]]:
        options = settle(OriginOptions, {"nowcast": False})
        found = inspect(snapshot_of(only(self, keys), options), keys)
        table = pd.DataFrame(map(asdict, found.series), columns=list(SeriesSummary.__annotations__))
        unneeded = {"group", "completeness"} - {*series_columns(self.series)}
        return table.drop(columns=list(unneeded)), for_python(found.failures)

    @cached_property
    def _by_region(self) -> dict[str, list[SeriesKey]]:
        regions: dict[str, list[SeriesKey]] = {}
        for key in self.series:
            regions.setdefault(key.location, []).append(key)
        return regions

    def _find(self, wanted: list[str]) -> list[str]:
        names = list(dict.fromkeys(wanted))
        if all(name in self._by_region for name in names):
            return names
        return find_regions(names, self.regions, self._aliases)

    def _keys(self, region: str, group: str | None) -> list[SeriesKey]:
        keys = self._by_region[self._find([region])[0]]
        groups = list(dict.fromkeys(str(key.group) for key in keys))
        if group is None and len(groups) == 1:
            return keys
        if not (found := [key for key in keys if key.group == group]):
            cause = "has several groups" if group is None else f"has no group {group!r}"
            raise HybridError(f"{region} {cause}. {suggest(group or '', groups)}")
        return found

    def _key(self, region: str, group: str | None, signal: str | None) -> SeriesKey:
        keys = {key.signal: key for key in self._keys(region, group)}
        usual, *others = with_compartments(keys.values())
        if (key := keys.get(signal or ("cases" if others else usual.signal))) is None:
            cause = "has several signals" if signal is None else f"has no signal {signal!r}"
            raise HybridError(f"{region} {cause}. {suggest(signal or '', keys)}")
        return key


NO_POPULATION = (
    "No population is known. Give --population, as a number or as a file with a row for this "
    "region, or add a population column."
)


def snapshot_of(data: Dataset, options: OriginOptions, neighbours: bool = False) -> Snapshot:
    """The chosen series as they were known, and the file's others if they are to be learned from.

    Revisions are always learned from all series together.
    """
    reports = data._reports
    return Snapshot.cut(
        reports, reports.series if neighbours or reports.has_revisions else data.series, options
    )


def reports_of(data: Dataset) -> Reports:
    """Those of the whole file."""
    return data._reports


def period_of_file(data: Dataset) -> Period:
    return reports_of(data).calendar.period


def aliases_of(data: Dataset) -> Aliases:
    return data._aliases


def with_reports(data: Dataset, reports: Reports) -> Dataset:
    return replace(data, _reports=reports)


def with_aliases(data: Dataset, aliases: Aliases) -> Dataset:
    return replace(data, _aliases=aliases)


def only(data: Dataset, keys: Iterable[SeriesKey]) -> Dataset:
    return replace(data, series=tuple(keys))


def whole(data: Dataset) -> Dataset:
    """Every series of the file, chosen or not."""
    return only(data, data._reports.series)


def without_neighbours(data: Dataset) -> Dataset:
    """Lighter to send to a worker, for a model that learns from each series alone."""
    reports = data._reports
    if reports.has_revisions:
        return data
    kept = replace(reports, series={key: reports.series[key] for key in data.series})
    return replace(data, _reports=kept, _aliases={})


def published_by(data: Dataset, as_of: Day | None) -> Dataset:
    """The file as it stood on that day."""
    if as_of is None:
        return data
    snapshot = snapshot_of(data, settle(OriginOptions, {"as_of": as_of}), neighbours=True)
    if not (keys := [key for key in data.series if key in snapshot.series]):
        raise HybridError(snapshot.unpublished[data.series[0]])
    reports = replace(data._reports, series=snapshot.series, calendar=snapshot.calendar)
    return only(replace(data, _reports=reports), keys)


def restore(table: pd.DataFrame, source: str, columns: tuple[tuple[str, str, str], ...]) -> Dataset:
    """The dataset whose `table` this is, with nothing left to guess."""
    reports = Reports.from_table(table)
    return Dataset(reports, tuple(reports.series), source, columns=columns)
