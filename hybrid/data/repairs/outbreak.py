"""From published counts to an outbreak: the repairs in their order, or none of them."""

import numpy as np

from hybrid.data.days import iso
from hybrid.data.outbreak import Outbreak
from hybrid.data.published import Published
from hybrid.data.repairs.backlogs import move_backlogs
from hybrid.data.repairs.falls import mend_falls
from hybrid.data.repairs.gaps import (
    bridge_last_days,
    estimate_lost_periods,
    fill_gaps,
    spread_lumps,
)
from hybrid.data.repairs.record import Record, days
from hybrid.data.repairs.recoveries import derive, mend_recovered
from hybrid.errors import HybridError
from hybrid.types import Array, Mask


def to_outbreak(
    region: str,
    published: Published,
    population: float,
    last_day: int,
    repair: bool,
    recovery_days: int,
) -> Outbreak:
    """`last_day` is the last that could have had a report."""
    record, dates = Record(published.first_day), published.dates
    if unreported := last_day - published.first_day + 1 - len(dates):
        text = f"No report on the last {days(unreported)}; the series ends before."
        record.add("not yet reported", len(dates), len(dates) + unreported - 1, 0, text)
    prepare = _mended if repair else _as_reported
    cases = prepare(published, np.zeros(len(dates)), record)
    if cases[-1] > population:
        raise HybridError(
            f"The population, {population:,.0f}, is below the {cases[-1]:,.0f} cases. "
            "Give the right one with --population."
        )
    deaths = np.zeros_like(cases)
    if "deaths" in published.totals:
        deaths = prepare(published, cases, record.of("deaths"))
    if repair:
        deaths = _no_more_than_cases(deaths, cases, record.of("deaths"))
    recovered, derived = _recovered(published, cases, deaths, repair, recovery_days, record)
    if not repair:
        _refuse(cases - recovered - deaths < 0, "Recoveries and deaths exceed cases", record)
    return Outbreak(
        region=region,
        population=population,
        dates=dates,
        cases=cases,
        recovered=recovered,
        deaths=deaths,
        reported=published.totals,
        cadence=published.cadence,
        recovery_days=recovery_days if derived else None,
        repairs=tuple(record.repairs),
    )


def _mended(published: Published, guide: Array, record: Record) -> Array:
    totals = mend_falls(published.totals[record.series], record)
    if record.series in published.per_period:
        totals = estimate_lost_periods(totals, record)
    totals = fill_gaps(totals, guide, published.cadence, record)
    totals = spread_lumps(totals, record)
    totals = move_backlogs(totals, record)
    return bridge_last_days(totals, record)


def _as_reported(published: Published, guide: Array, record: Record) -> Array:
    """Unrepaired totals. Only the days between weekly rows, or before the first, are filled."""
    totals = published.totals[record.series]
    reported = ~np.isnan(totals)
    due = np.arange(len(totals))[::-1] % published.cadence == 0
    if published.cadence > 1:
        due &= ~np.isnan(published.totals["cases"])
    missing = due & ~reported & np.maximum.accumulate(reported)
    _refuse(missing, f"There is no report of {record.series}", record)
    totals = fill_gaps(totals, guide, published.cadence, record)
    _refuse(np.diff(totals, prepend=0) < 0, f"The total of {record.series} falls", record)
    return totals


def _no_more_than_cases(deaths: Array, cases: Array, record: Record) -> Array:
    if len(over := np.flatnonzero(deaths > cases)):
        text = f"Above cases on {days(len(over))}; lowered to them."
        record.add("cap", over[0], over[-1], (deaths - cases).max(), text)
    return np.minimum(deaths, cases)


def _recovered(
    published: Published, cases: Array, deaths: Array, repair: bool, lag: int, record: Record
) -> tuple[Array, bool]:
    """The recoveries, and whether the latest of them are derived."""
    if published.only_active:
        text = f"Only active cases are reported; each is taken to last {days(lag)} on average."
        record.add("derived", 0, len(cases) - 1, cases[-1], text)
    record = record.of("recovered")
    if "recovered" not in published.totals:
        return derive(cases, deaths, lag, "No recoveries are reported", record), True
    if not repair:
        return _as_reported(published, cases, record), published.only_active
    recovered, derived = mend_recovered(published.totals["recovered"], cases, deaths, lag, record)
    return recovered, derived or published.only_active


def _refuse(faulty: Mask, fault: str, record: Record) -> None:
    if faulty.any():
        raise HybridError(
            f"{fault} on {iso(record.first_day + faulty.argmax())}, and repairs are off. "
            "Leave out --no-repair, or avoid that day with --start or --origin."
        )
