"""The reports that had been published by a day. Nothing later can be reached from here."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from hybrid.data.days import Day, day_number, iso
from hybrid.data.faults import refuse_faults, usable_since
from hybrid.data.outbreak import Outbreak
from hybrid.data.periods import as_periods
from hybrid.data.published import Published, publish
from hybrid.data.repairs.outbreak import to_outbreak
from hybrid.data.reports import Calendar, Conventions, Reports
from hybrid.data.rows import Rows
from hybrid.data.series import SeriesKey
from hybrid.errors import Failure, HybridError
from hybrid.options import OriginOptions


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

    @classmethod
    def cut(cls, reports: Reports, keys: Iterable[SeriesKey], options: OriginOptions) -> "Snapshot":
        start = _day(options["start"], "--start")
        origin = _day(options["origin"], "--origin")
        as_of = _day(options["as_of"], "--as-of")
        last = _last_day(reports.calendar, start, origin, as_of)
        series, unpublished = {}, {}
        for key in keys:
            try:
                series[key] = reports.series[key].until(origin, as_of)
            except HybridError as error:
                unpublished[key] = error.message
        if series and reports.has_revisions:
            last = max(int(rows.days[-1]) for rows in series.values())
        calendar = replace(reports.calendar, last=last)
        return cls(series, unpublished, reports.conventions, calendar, start, origin, options)

    def only(self, keys: Iterable[SeriesKey]) -> "Snapshot":
        """Just these series, to send to a worker."""
        wanted = list(keys)
        return replace(
            self,
            series={key: self.series[key] for key in wanted if key in self.series},
            unpublished={key: self.unpublished[key] for key in wanted if key in self.unpublished},
        )

    def published(self, key: SeriesKey) -> Published:
        """A series as it stood, unchecked and unrepaired."""
        return self._publish(key, self._newest(key), self.start)

    def outbreak(self, key: SeriesKey) -> Outbreak:
        rows, repair = self._newest(key), self.options["repair"]
        start = usable_since(rows.since(self.start).days) if repair else None
        if self.conventions.absent_is_zero:
            start = None
        refuse_faults(rows.since(start or self.start), self.conventions)
        published = self._publish(key, rows, start or self.start)
        left_out = rows.since(self.start).days if start else rows.days[:0]
        return to_outbreak(
            key,
            published,
            rows.population(),
            int(rows.days[-1]) if self.origin is None else self.origin,
            left_out[left_out < (start or 0)],
            self.options,
        )

    def outbreaks(
        self, keys: Iterable[SeriesKey] | None = None
    ) -> tuple[list[Outbreak], list[Failure]]:
        """Each series' outbreak, or why it has none."""
        outbreaks, failures = [], []
        for key in [*self.series, *self.unpublished] if keys is None else keys:
            try:
                outbreaks.append(self.outbreak(key))
            except HybridError as error:
                failures.append(key.failure(error.message))
        return outbreaks, failures

    def _newest(self, key: SeriesKey) -> Rows:
        if key in self.unpublished:
            raise HybridError(self.unpublished[key])
        return self.series[key].newest()

    def _publish(self, key: SeriesKey, rows: Rows, start: int | None) -> Published:
        rows = as_periods(rows, self.conventions, self.calendar)
        return publish(key.signal, rows, start, self.options["recovery_days"])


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
