"""Completing a series whose last periods are still filling in."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from hybrid.data.nowcasting.delays import nowcast
from hybrid.data.nowcasting.estimate import Basis, Nowcast
from hybrid.data.nowcasting.incomplete import extrapolate_incomplete, looks_incomplete
from hybrid.data.nowcasting.pool import DelayPool
from hybrid.data.nowcasting.revisions import Revisions
from hybrid.data.outbreak import Interpretation, Outbreak
from hybrid.data.published import Published, cadence_of
from hybrid.data.reports import Calendar, Conventions
from hybrid.data.rows import Rows
from hybrid.data.unrolling import is_per_period
from hybrid.signals import SIGNAL_OF_ROLE, SIGNALS
from hybrid.types import Array

_TRICKLE = 0.05
_WEEKS_TO_JUDGE = 6
_NOT_NEEDED = "The delay is learned from the revisions, so the incomplete days need not be named."


def revisions_of(
    rows: Rows, conventions: Conventions, calendar: Calendar, last_release: int
) -> dict[str, Revisions]:
    """By signal. Recoveries and active cases are too rough to be worth a nowcast."""
    if rows.as_of is None or conventions.rolling not in (1, 7):
        return {}
    is_list = conventions.absent_is_zero
    cadence = calendar.step if is_list else cadence_of(np.unique(rows.days[-400:]))
    return {
        signal: Revisions(
            rows.days,
            rows.as_of,
            np.where(np.isinf(values), np.nan, values),
            cadence,
            cumulative=not is_per_period(role),
            is_count=SIGNALS[signal].is_count,
            listed_until=last_release if is_list else None,
        )
        for role, values in rows.values.items()
        if role != "infected" and (signal := SIGNAL_OF_ROLE.get(role, "recovered")) != "recovered"
    }


def complete(
    outbreak: Outbreak,
    published: Published,
    revisions: Mapping[str, Revisions],
    delays: Mapping[str, DelayPool],
    incomplete_days: int | None,
    rebuild: Callable[[Published], Outbreak],
) -> Outbreak:
    """The outbreak with its nowcasts, and with what a model is to be given in its place."""
    learned = {
        series: found
        for signal, own in revisions.items()
        if (series := "cases" if signal == outbreak.signal else signal) in published.totals
        if (found := nowcast(own, delays[signal])).basis is not Basis.NO_REVISIONS
    }
    learned = {series: _within(found, published, series) for series, found in learned.items()}
    knows_delay = any(found.basis is Basis.REVISIONS for found in learned.values())
    doubts = {note: "reporting delay unsure" for found in learned.values() for note in found.notes}
    if knows_delay:
        doubts |= {_NOT_NEEDED: "delay learned from revisions"} if incomplete_days else {}
        outbreak = _completed(outbreak, published, learned, rebuild)
    elif incomplete_days:
        learned = _extrapolated(published, incomplete_days)
        doubts |= dict.fromkeys(learned["cases"].notes, "last days estimated")
        outbreak = _completed(outbreak, published, learned, rebuild)
    elif days := _suspect_days(outbreak, published):
        both = _completed(outbreak, published, _extrapolated(published, days), rebuild)
        readings = [*_interpretations(outbreak), *both.interpretations]
        halved = tuple(replace(reading, weight=reading.weight / 2) for reading in readings)
        outbreak = replace(outbreak, interpretations=halved)
        fall = f"{days} days fall away as if they were" if days > 1 else "day falls as if it were"
        note = (
            f"The last {fall} incomplete. The forecast covers both that and a real fall. "
            f"If the reports are still filling in, give --incomplete {days}."
        )
        doubts[note] = "last days look incomplete"
    return replace(outbreak, nowcasts=learned, doubts=outbreak.doubts | doubts)


def _suspect_days(outbreak: Outbreak, published: Published) -> int:
    """They must fall away in the repaired series too: the report after a backlog is no fall."""
    step, is_count = published.cadence, outbreak.is_count
    periods = _periods(published, "cases")
    is_patchy = np.isfinite(periods[-7 * _WEEKS_TO_JUDGE // step :]).mean() < 0.7
    if is_patchy or not published.signal.kind.is_summed:  # Late reports don't lower a share.
        return 0
    days = looks_incomplete(periods, step, is_count)
    repaired = np.diff(outbreak.cases[::-step][::-1])
    return days if days and looks_incomplete(repaired, step, is_count) else 0


def _interpretations(outbreak: Outbreak) -> tuple[Interpretation, ...]:
    return outbreak.interpretations or (Interpretation(outbreak, 1),)


def _completed(
    outbreak: Outbreak,
    published: Published,
    nowcasts: Mapping[str, Nowcast],
    rebuild: Callable[[Published], Outbreak],
) -> Outbreak:
    """Repairs come after the nowcast, so that they don't take its missing part for a fault."""
    if not (
        used := {
            name: found
            for name, found in nowcasts.items()
            if not found.negligible and len(found.days)
        }
    ):
        return outbreak
    totals, per_period = dict(published.totals), dict(published.per_period)
    for series, found in used.items():
        missing = np.zeros(len(totals[series]))
        # A trickle on a day without reports would hide that silence from repairs and models.
        is_silent = (found.reported == 0) & (found.expected < _TRICKLE * found.expected[-7:].mean())
        missing[found.days - published.first_day] = (found.expected - found.reported) * ~is_silent
        days_each = published.cadence if not published.signal.kind.is_summed else 1
        totals[series] = totals[series] + missing.cumsum() * days_each
        if series in per_period:
            per_period[series] = per_period[series] + missing
    whole = rebuild(replace(published, totals=totals, per_period=per_period))
    readings = tuple(replace(reading, nowcasts=used) for reading in _interpretations(whole))
    return replace(outbreak, interpretations=readings, doubts=whole.doubts)


def _extrapolated(published: Published, days: int) -> dict[str, Nowcast]:
    last_day, is_count = published.last_day, published.signal.is_count
    return {
        series: extrapolate_incomplete(
            _periods(published, series), published.cadence, days, is_count, last_day
        )
        for series in ("cases", "deaths")
        if series in published.totals and np.isfinite(published.totals[series][-1])
    }


def _periods(published: Published, series: str) -> Array:
    """The value of each day or week, up to the last."""
    step = published.cadence
    if series in published.per_period:
        return published.per_period[series][::-step][::-1]
    return np.diff(published.totals[series][::-step][::-1], prepend=np.nan)


def _within(found: Nowcast, published: Published, series: str) -> Nowcast:
    """Only the periods that are rows of the series as it is used."""
    reported = np.flatnonzero(np.isfinite(published.totals[series])) + published.first_day
    kept = np.isin(found.days, reported)
    return replace(
        found, days=found.days[kept], reported=found.reported[kept], quantiles=found.quantiles[kept]
    )
