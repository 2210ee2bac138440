"""The reports that had been published by a day. Nothing later can be reached from here."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TypeVar

from hybrid.data.compartments import as_outbreak, with_compartments
from hybrid.data.completion import complete, revisions_of
from hybrid.data.days import Day, day_number, iso, timestamp
from hybrid.data.faults import refuse_faults, usable_since
from hybrid.data.inflow import with_inflow
from hybrid.data.keys import SeriesKey
from hybrid.data.nowcasting.delays import nowcast
from hybrid.data.nowcasting.pool import DelayPool, learn_delays
from hybrid.data.nowcasting.revisions import Revisions
from hybrid.data.outbreak import Outbreak
from hybrid.data.published import Published, publish
from hybrid.data.repairs.sequence import repair
from hybrid.data.reports import Calendar, Conventions, Reports
from hybrid.data.rows import Rows
from hybrid.data.series import Repair, Series
from hybrid.data.unfinished import (
    coverage_of,
    is_learned,
    without_period_in_progress,
    without_unreported,
)
from hybrid.data.unrolling import as_periods
from hybrid.errors import Failure, HybridError
from hybrid.options.catalogue import OriginOptions
from hybrid.periods import DAY, Period
from hybrid.signals import SIGNALS
from hybrid.types import Indices

Made = TypeVar("Made")


@dataclass(frozen=True, eq=False)
class Snapshot:
    series: dict[SeriesKey, Rows]
    """With the revisions that were known."""
    unpublished: dict[SeriesKey, str]
    """Why each of the other series has no rows yet."""
    conventions: Conventions
    calendar: Calendar
    start: int | None
    origin: int | None
    options: OriginOptions
    last_release: int
    learned_delays: dict[str, DelayPool] | None = None
    """Those of the whole file, in a snapshot that has been narrowed."""
    made: dict[SeriesKey, Series] = field(default_factory=dict)
    """Series that need not be made again."""

    @classmethod
    def cut(cls, reports: Reports, keys: Iterable[SeriesKey], options: OriginOptions) -> "Snapshot":
        start = _day(options["start"], "--start")
        origin = _day(options["origin"], "--origin")
        as_of = _day(options["as_of"], "--as-of")
        if options["incomplete"] and not options["nowcast"]:
            raise HybridError("--incomplete asks for a nowcast. Leave it out, or --no-nowcast.")
        last = _last_day(reports.calendar, start, origin, as_of)
        series, unpublished = {}, {}
        for key in keys:
            try:
                series[key] = reports.series[key].until(origin, as_of)
            except HybridError as error:
                unpublished[key] = error.message
        releases = [int(rows.as_of.max()) for rows in series.values() if rows.as_of is not None]
        if releases:
            last = max(int(rows.days[-1]) for rows in series.values())
        calendar = replace(reports.calendar, last=last)
        return cls(
            series,
            unpublished,
            reports.conventions,
            calendar,
            start,
            origin,
            options,
            max(releases, default=last),
        )

    def only(self, keys: Iterable[SeriesKey]) -> "Snapshot":
        """Just these series, to send to a worker."""
        wanted = list(keys)
        return replace(
            self,
            series={key: self.series[key] for key in wanted if key in self.series},
            unpublished={key: self.unpublished[key] for key in wanted if key in self.unpublished},
            learned_delays=self._delays,
            made={key: self.made[key] for key in wanted if key in self.made},
        )

    def with_all_made(self) -> "Snapshot":
        """The same, with every usable series in `made`."""
        made = {series.key: series for series in self.make_each()[0]}
        return replace(self, learned_delays=self._delays, made=made)

    def with_few_made(self) -> "Snapshot":
        """The same, with only those in `made` that cannot be made again from their own rows."""
        made = {key: series for key, series in self.made.items() if series.signal.fed_by}
        return replace(self, made=made)

    def published(
        self, key: SeriesKey, period: Period | None = None, until: int | None = None
    ) -> Published:
        """A series as it stood, unchecked and unrepaired: in its own period, or in another."""
        rows = self._newest(key)
        rows = rows if until is None else rows.take(rows.days <= until)
        return self._publish(key, rows, self.start, period)

    def make(self, key: SeriesKey) -> Series:
        """A series checked, repaired and nowcast."""
        if key in self.made:
            return self.made[key]
        rows, series = self._newest(key), self._completed(key)
        beds = {s.capacity: rows.latest(s.capacity) for s in SIGNALS.values() if s.capacity}
        series = replace(series, capacities={role: count for role, count in beds.items() if count})
        inflows = (key._replace(signal=name) for name in series.signal.fed_by)
        return with_inflow(series, self.make_each(one for one in inflows if one in self.series)[0])

    def _completed(self, key: SeriesKey) -> Series:
        rows = self._newest(key)
        used = rows.since(self.start).days
        may_skip = self.options["repair"] and not self.conventions.absent_is_zero
        start = (usable_since(used) if may_skip else None) or self.start
        refuse_faults(rows.since(start), self.conventions)
        published = self._publish(key, rows, start)
        last_day = int(rows.days[-1]) if self.origin is None else self.origin
        unused = _unused_days(published, used[used < start] if start else used[:0], last_day)
        published = self._finished(key, replace(published, repairs=(*unused, *published.repairs)))
        build = partial(repair, key, population=rows.population(), options=self.options)
        if not self.options["nowcast"]:
            return build(published)
        revisions, incomplete = self.revisions(key), self.options["incomplete"]
        known = revisions, self._delays, incomplete, coverage_of(published, rows)
        return complete(build(published), published, *known, build)

    def make_each(
        self, keys: Iterable[SeriesKey] | None = None
    ) -> tuple[list[Series], list[Failure]]:
        """Each series, or why it cannot be used."""
        return self._each(self.make, [*self.series, *self.unpublished] if keys is None else keys)

    def outbreaks(self, keys: Iterable[SeriesKey]) -> tuple[list[Outbreak], list[Failure]]:
        """The same of those that SIRD takes, as it sees them."""
        return self._each(lambda key: as_outbreak(self.make(key)), with_compartments(keys))

    def _each(
        self, make: Callable[[SeriesKey], Made], keys: Iterable[SeriesKey]
    ) -> tuple[list[Made], list[Failure]]:
        made, failures = [], []
        for key in keys:
            try:
                made.append(make(key))
            except HybridError as error:
                failures.append(key.failure(error.message))
        return made, failures

    @cached_property
    def _delays(self) -> dict[str, DelayPool]:
        """Each signal's reporting delay, learned from all its series."""
        if self.learned_delays is not None or not self.options["nowcast"]:
            return self.learned_delays or {}
        by_signal: dict[str, list[Revisions]] = {}
        for key in self.series:
            for signal, revisions in self.revisions(key).items():
                by_signal.setdefault(signal, []).append(revisions)
        return {signal: learn_delays(series) for signal, series in by_signal.items()}

    def _finished(self, key: SeriesKey, published: Published) -> Published:
        """Without a last period of which too little is known to estimate the rest."""
        rows, release = self._newest(key), self.last_release
        if (
            rows.as_of is not None
            and published.signal.kind.is_summed
            and published.last_day > release
        ):
            own = self.revisions(key).get(key.signal) if self.options["nowcast"] else None
            found = nowcast(own, self._delays[key.signal]) if own else None
            if not is_learned(found, published, release):
                published = without_period_in_progress(published, release)
        return without_unreported(published, rows) if self.options["nowcast"] else published

    def revisions(self, key: SeriesKey) -> dict[str, Revisions]:
        signal, rows = SIGNALS[key.signal], self.series[key]
        return revisions_of(signal, rows, self.conventions, self.calendar, self.last_release)

    def _newest(self, key: SeriesKey) -> Rows:
        if key in self.unpublished:
            raise HybridError(self.unpublished[key])
        return self.series[key].newest()

    def _publish(
        self, key: SeriesKey, rows: Rows, start: int | None, period: Period | None = None
    ) -> Published:
        rows, lag = as_periods(rows, self.conventions, self.calendar), self.options["recovery_days"]
        return publish(SIGNALS[key.signal], rows, lag, start, self.origin, period)


def _unused_days(published: Published, left_out: Indices, last_day: int) -> Iterator[Repair]:
    """Rows long before the rest, and last days that could have had a report and have none."""

    def unused(kind: str, first: int, last: int, text: str) -> Repair:
        return Repair(kind, published.signal.name, timestamp(first), timestamp(last), 0, text)

    if len(left_out):
        gap = DAY.counted(published.days[0] - left_out[-1])
        text = f"{gap} lie between these rows and the rest; the series starts after."
        yield unused("long gap", left_out[0], left_out[-1], text)
    if last_day >= published.period.ends(published.last_day, 1):
        span = DAY.counted(last_day - published.last_day)
        text = f"No report on the last {span}; the series ends before."
        yield unused("not yet reported", published.last_day + 1, last_day, text)


def _day(day: Day | None, flag: str) -> int | None:
    return None if day is None else day_number(day, flag)


def _last_day(calendar: Calendar, start: int | None, origin: int | None, as_of: int | None) -> int:
    if origin is not None and origin > calendar.last:
        raise HybridError(
            f"The origin {iso(origin)} is after the data, which ends on {iso(calendar.last)}. "
            "Choose an earlier --origin, or leave it out."
        )
    last = min(day for day in (calendar.last, origin, as_of) if day is not None)
    if start is not None and start > last:
        raise HybridError(
            f"The start {iso(start)} is after the last day, {iso(last)}. Choose an earlier --start."
        )
    return last
