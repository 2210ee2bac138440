"""Completing a series whose last periods are still filling in."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from hybrid.data.grid import Grid
from hybrid.data.nowcasting.delays import nowcast
from hybrid.data.nowcasting.estimate import Basis, Nowcast
from hybrid.data.nowcasting.incomplete import extrapolate_incomplete, looks_incomplete
from hybrid.data.nowcasting.pool import DelayPool
from hybrid.data.nowcasting.revisions import Revisions
from hybrid.data.published import Published
from hybrid.data.reports import Calendar, Conventions
from hybrid.data.rows import Rows
from hybrid.data.series import Alternative, Series
from hybrid.data.unfinished import scaled_to_coverage
from hybrid.data.unrolling import is_per_period
from hybrid.periods import MONTH
from hybrid.signals import SIGNAL_OF_ROLE, SIGNALS, Signal
from hybrid.types import Array

# A day without reports stays one if under this share of the last days' mean is expected of it.
_TRICKLE = 0.05
# Coverage counts where it raises the last period this many times as far as the usual delay does.
_UNEXPLAINED = 1.15
# An end is suspected only if this share of the periods of so many weeks has a report.
_LEAST_REPORTED, _WEEKS_TO_JUDGE = 0.7, 6
_IN_PROGRESS = "The last week is still in progress, and is estimated from how others filled in."
_NOT_NEEDED = "The delay is learned from the revisions, so the incomplete days need not be named."


def revisions_of(
    signal: Signal, rows: Rows, conventions: Conventions, calendar: Calendar, last_release: int
) -> dict[str, Revisions]:
    """By signal. Recoveries, active cases and single samples are too rough for a nowcast."""
    if rows.as_of is None or conventions.rolling not in (1, 7) or signal.kind.is_sampled:
        return {}
    is_list, period = conventions.absent_is_zero, calendar.period
    if not is_list:
        days, row = np.unique(rows.days, return_inverse=True)
        grid = Grid.of(days, signal)
        period = grid.period
        if grid.is_odd.any() and (is_own := grid.is_kept & ~grid.is_frequent).any():
            rows = replace(rows, days=grid.ends[row]).take(is_own[row])
    if period == MONTH or rows.as_of is None:
        return {}
    return {
        name: Revisions(
            rows.days,
            rows.as_of,
            np.where(np.isinf(values), np.nan, values),
            period.days,
            cumulative=not is_per_period(role),
            is_count=SIGNALS[name].is_count,
            listed_until=last_release if is_list else None,
        )
        for role, values in rows.values.items()
        if role != "infected" and (name := SIGNAL_OF_ROLE.get(role, "recovered")) != "recovered"
    }


def complete(
    series: Series,
    published: Published,
    revisions: Mapping[str, Revisions],
    delays: Mapping[str, DelayPool],
    incomplete_days: int | None,
    coverage: Array,
    rebuild: Callable[[Published], Series],
) -> Series:
    """The series with its nowcasts, and with what a model is to be given in its place."""
    learned = {
        name: _within(found, published, name)
        for name, own in revisions.items()
        if name in published.reports
        if (found := nowcast(own, delays[name])).basis is not Basis.NO_REVISIONS
    }
    knows_delay = any(found.basis is Basis.REVISIONS for found in learned.values())
    doubts = {note: "reporting delay unsure" for found in learned.values() for note in found.notes}
    if (own := revisions.get(series.key.signal)) and published.last_day > own.last_release:
        doubts |= {_IN_PROGRESS: "week in progress"} if series.signal.kind.is_summed else {}
    scaled = scaled_to_coverage(published, coverage) if len(coverage) else None
    if scaled and not incomplete_days and _adds(scaled, learned.get(series.key.signal)):
        learned[series.key.signal] = scaled
        doubts |= dict.fromkeys(scaled.notes, "fewer are reporting")
        series = _completed(series, published, learned, rebuild)
    elif knows_delay:
        doubts |= {_NOT_NEEDED: "delay learned from revisions"} if incomplete_days else {}
        series = _completed(series, published, learned, rebuild)
    elif incomplete_days:
        learned = _extrapolated(published, incomplete_days)
        doubts |= dict.fromkeys(learned[series.key.signal].notes, "last days estimated")
        series = _completed(series, published, learned, rebuild)
    elif not _has_settled(series, delays) and (days := _suspect_days(series)):
        both = _completed(series, published, _extrapolated(published, days), rebuild)
        ways = [*_alternatives(series), *both.alternatives]
        series = replace(series, alternatives=tuple(replace(w, weight=w.weight / 2) for w in ways))
        fall = f"{days} days fall away as if they were" if days > 1 else "day falls as if it were"
        note = (
            f"The last {fall} incomplete. The forecast covers both that and a real fall. "
            f"If the reports are still filling in, give --incomplete {days}."
        )
        doubts[note] = "last days look incomplete"
    return replace(series, nowcasts=learned, doubts=series.doubts | doubts)


def _adds(scaled: Nowcast, learned: Nowcast | None) -> bool:
    """Whether coverage is lower than the usual delay explains."""
    if learned is None or learned.basis is not Basis.REVISIONS or not len(learned.days):
        return True
    return bool(scaled.expected[-1] > _UNEXPLAINED * learned.expected[-1])


def _has_settled(series: Series, delays: Mapping[str, DelayPool]) -> bool:
    """Whether it ended long before the file's last release, which would have filled it in."""
    pool = delays.get(series.key.signal)
    return pool is not None and series.period.is_stale(pool.last_release - series.last_day)


def _suspect_days(series: Series) -> int:
    """They must fall away in the repaired series too: the report after a backlog is no fall."""
    period, signal = series.period, series.signal
    recent = series.reported[-_WEEKS_TO_JUDGE * period.window :]
    is_patchy = np.isfinite(recent).mean() < _LEAST_REPORTED
    # Late reports don't lower a share, and any month may be far below the one before.
    if is_patchy or not signal.kind.is_summed or period == MONTH:
        return 0
    days = looks_incomplete(series.reported, period, signal.is_count)
    return days if days and looks_incomplete(series.values[1:], period, signal.is_count) else 0


def _alternatives(series: Series) -> tuple[Alternative, ...]:
    return series.alternatives or (Alternative(series, 1),)


def _completed(
    series: Series,
    published: Published,
    nowcasts: Mapping[str, Nowcast],
    rebuild: Callable[[Published], Series],
) -> Series:
    """Repairs come after the nowcast, so that they don't take its missing part for a fault."""
    used = {name: n for name, n in nowcasts.items() if not n.negligible and len(n.days)}
    if not used:
        return series
    totals, per_period = dict(published.totals), dict(published.per_period)
    for name, found in used.items():
        missing: Array = np.zeros(len(published.days))
        # A trickle on a day without reports would hide that silence from repairs and models.
        is_silent = (found.reported == 0) & (found.expected < _TRICKLE * found.expected[-7:].mean())
        positions = published.days.searchsorted(found.days)
        missing[positions] = (found.expected - found.reported) * ~is_silent
        if name in totals:
            totals[name] = totals[name] + missing.cumsum()
        if name in per_period:
            per_period[name] = per_period[name] + missing
    whole = rebuild(replace(published, totals=totals, per_period=per_period))
    ways = tuple(replace(way, nowcasts=used) for way in _alternatives(whole))
    return replace(series, alternatives=ways, doubts=whole.doubts)


def _extrapolated(published: Published, days: int) -> dict[str, Nowcast]:
    period, is_count = published.period, published.signal.is_count
    return {
        name: extrapolate_incomplete(values, period, days, is_count, published.last_day)
        for name, values in published.values.items()
        if name == published.signal.name
        or (name == "deaths" and np.isfinite(published.totals[name][-1]))
    }


def _within(found: Nowcast, published: Published, name: str) -> Nowcast:
    """Only the periods that are rows of the series as it is used."""
    kept = np.isin(found.days, published.days[np.isfinite(published.reports[name])])
    return replace(
        found, days=found.days[kept], reported=found.reported[kept], quantiles=found.quantiles[kept]
    )
