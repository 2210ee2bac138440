"""From published counts to an outbreak: the repairs in their order, or none of them."""

from dataclasses import replace
from functools import partial

import numpy as np

from hybrid.data.days import iso
from hybrid.data.keys import SeriesKey
from hybrid.data.outbreak import Interpretation, Outbreak, Repair
from hybrid.data.published import Published
from hybrid.data.repairs.backlogs import move_backlogs
from hybrid.data.repairs.falls import repair_falls
from hybrid.data.repairs.gaps import (
    bridge_last_days,
    estimate_lost_periods,
    fill_gaps,
    fill_periods,
    spread_lumps,
)
from hybrid.data.repairs.log import Jump, RepairLog, days
from hybrid.data.repairs.recoveries import derive, repair_recovered
from hybrid.data.stand_ins import stand_in_population, stand_in_scale
from hybrid.errors import HybridError
from hybrid.options.catalogue import CutOptions
from hybrid.types import Array, Mask


def to_outbreak(
    key: SeriesKey,
    published: Published,
    population: float | None,
    unused: list[Repair],
    options: CutOptions,
    scale: float | None = None,
) -> Outbreak:
    """A jump in the latest reports is left as it is, and also interpreted as a backlog."""
    build = partial(_outbreak, key, published, population, unused, options, scale)
    outbreak, jumps = build(keep_jumps=True)
    if not jumps:
        return outbreak
    chance = jumps[0].chance_real
    real, backlog = outbreak, build(keep_jumps=False)[0]
    if any(jump.series == "cases" for jump in jumps):
        real, backlog = replace(real, jump="real"), replace(backlog, jump="backlog")
    both = Interpretation(real, chance), Interpretation(backlog, 1 - chance)
    latest = {jump.series: jump for jump in jumps}.values()
    doubts = {_describe(jump, published): "sudden jump" for jump in latest}
    return replace(outbreak, doubts=doubts, interpretations=both)


def _describe(jump: Jump, published: Published) -> str:
    noun = published.signal.noun if jump.series == "cases" else jump.series
    return (
        f"The {noun} reported on {iso(jump.day)} jump to {jump.times_usual:,.0f} times the usual. "
        "That is either real growth or a backlog of old ones, and only later reports can tell. "
        "The forecast covers both."
    )


def _outbreak(
    key: SeriesKey,
    published: Published,
    population: float | None,
    unused: list[Repair],
    options: CutOptions,
    scale: float | None,
    keep_jumps: bool,
) -> tuple[Outbreak, list[Jump]]:
    log, dates, repair = RepairLog(published.first_day), published.dates, options["repair"]
    for was, day in published.redated:
        text = f"The row of {iso(was)} is a few days off the weekly rhythm, and is moved onto it."
        log.add("date", day - published.first_day, day - published.first_day, 0, text)
    prepare = partial(_repaired, keep_jumps=keep_jumps) if repair else _as_reported
    reported = published.totals
    if published.signal.is_count:
        cases = prepare(published, np.zeros(len(dates)), log)
    else:
        if not repair:
            _as_reported(published, np.zeros(len(dates)), log)
        cases, population = fill_periods(published, log), None
        cases *= (scale := scale or stand_in_scale(cases))
        reported = {"cases": np.where(np.isnan(reported["cases"]), np.nan, cases)}
    if population is not None and cases[-1] > population:
        raise HybridError(
            f"The population, {population:,.0f}, is below the {cases[-1]:,.0f} "
            f"{published.signal.noun}. Give the right one with --population."
        )
    deaths = np.zeros_like(cases)
    if "deaths" in published.totals:
        deaths = prepare(published, cases, log.of("deaths"))
    if repair:
        deaths = _no_more_than_cases(deaths, cases, log.of("deaths"))
    lag = options["recovery_days"]
    recovered, derived = _recovered(published, cases, deaths, repair, lag, log)
    if not repair:
        _refuse(cases - recovered - deaths < 0, "Recoveries and deaths exceed cases", log)
    repairs = log.repairs
    if key.signal != "cases":  # Its recoveries are only part of the engine.
        repairs = [replace(done, series=key.signal) for done in repairs if done.series == "cases"]
    outbreak = Outbreak(
        region=key.location,
        population=population or stand_in_population(cases),
        dates=dates,
        cases=cases,
        recovered=recovered,
        deaths=deaths,
        reported=reported,
        cadence=published.cadence,
        recovery_days=lag if derived else None,
        repairs=(*unused, *repairs),
        group=key.group,
        signal=key.signal,
        scale=scale or 1.0,
        has_population=population is not None,
    )
    return outbreak, log.jumps


def _repaired(published: Published, guide: Array, log: RepairLog, keep_jumps: bool) -> Array:
    totals = repair_falls(published.totals[log.series], log)
    if log.series in published.per_period:
        totals = estimate_lost_periods(totals, log)
    totals = fill_gaps(totals, guide, published.cadence, log)
    totals = spread_lumps(totals, log)
    totals = move_backlogs(totals, log, keep_jumps=keep_jumps)
    return bridge_last_days(totals, log)


def _as_reported(published: Published, guide: Array, log: RepairLog) -> Array:
    """Unrepaired totals. Only the days between weekly rows, or before the first, are filled."""
    totals = published.totals[log.series]
    reported = ~np.isnan(totals)
    due = np.arange(len(totals))[::-1] % published.cadence == 0
    if published.cadence > 1:
        due &= ~np.isnan(published.totals["cases"])
    missing = due & ~reported & np.maximum.accumulate(reported)
    _refuse(
        missing,
        "There is no report" + f" of {log.series}" * (published.signal.name == "cases"),
        log,
    )
    totals = fill_gaps(totals, guide, published.cadence, log)
    _refuse(np.diff(totals, prepend=0) < 0, f"The total of {log.series} falls", log)
    return totals


def _no_more_than_cases(deaths: Array, cases: Array, log: RepairLog) -> Array:
    if len(over := np.flatnonzero(deaths > cases)):
        text = f"Above cases on {days(len(over))}; lowered to them."
        log.add("cap", over[0], over[-1], (deaths - cases).max(), text)
    return np.minimum(deaths, cases)


def _recovered(
    published: Published, cases: Array, deaths: Array, repair: bool, lag: int, log: RepairLog
) -> tuple[Array, bool]:
    """The recoveries, and whether the latest of them are derived."""
    if published.only_active:
        text = f"Only active cases are reported; each is taken to last {days(lag)} on average."
        log.add("derived", 0, len(cases) - 1, cases[-1], text)
    log = log.of("recovered")
    if "recovered" not in published.totals:
        return derive(cases, deaths, lag, "No recoveries are reported", log), True
    if not repair:
        return _as_reported(published, cases, log), published.only_active
    recovered, derived = repair_recovered(published, cases, deaths, lag, log)
    return recovered, derived or published.only_active


def _refuse(faulty: Mask, fault: str, log: RepairLog) -> None:
    if faulty.any():
        raise HybridError(
            f"{fault} on {iso(log.first_day + faulty.argmax())}, and repairs are off. "
            "Leave out --no-repair, or avoid that day with --start or --origin."
        )
