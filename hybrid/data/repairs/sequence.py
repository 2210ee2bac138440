"""From what was published to a series: the repairs in their order, or none of them."""

from dataclasses import replace
from functools import partial

import numpy as np

from hybrid.data.days import iso
from hybrid.data.keys import SeriesKey
from hybrid.data.published import Published
from hybrid.data.repairs.backlogs import move_backlogs
from hybrid.data.repairs.census import repair_census
from hybrid.data.repairs.falls import repair_falls
from hybrid.data.repairs.gaps import (
    bridge_silent_end,
    estimate_lost_periods,
    fill_gaps,
    fill_values,
    spread_lumps,
    unshrunk,
)
from hybrid.data.repairs.log import Jump, RepairLog
from hybrid.data.repairs.recoveries import derive, repair_recovered
from hybrid.data.series import Alternative, Series, rises
from hybrid.errors import HybridError
from hybrid.options.catalogue import CutOptions
from hybrid.periods import DAY, MONTH
from hybrid.signals import SIGNALS
from hybrid.types import Array, Mask


def repair(
    key: SeriesKey, published: Published, population: float | None, options: CutOptions
) -> Series:
    """A jump in the latest reports is left as it is, and also interpreted as a backlog."""
    build = partial(_series, key, published, population, options)
    series, jumps = build(keep_jumps=True)
    if not jumps:
        return series
    chance = jumps[0].chance_real
    real, backlog = series, build(keep_jumps=False)[0]
    if series.signal.is_count and any(jump.series == key.signal for jump in jumps):
        real, backlog = replace(real, jump="real"), replace(backlog, jump="backlog")
    both = Alternative(real, chance), Alternative(backlog, 1 - chance)
    latest = {jump.series: jump for jump in jumps}.values()
    return replace(
        series, doubts=dict.fromkeys(map(_told, latest), "sudden jump"), alternatives=both
    )


def _told(jump: Jump) -> str:
    if SIGNALS[jump.series].kind.is_stock:
        return (
            f"The {SIGNALS[jump.series].noun} change by {jump.times_usual - 1:+.0%} on "
            f"{iso(jump.day)}, too suddenly for patients coming or going. That is either a recount "
            "or a faulty report, and only later ones can tell. The forecast covers both."
        )
    return (
        f"The {SIGNALS[jump.series].noun} reported on {iso(jump.day)} jump to "
        f"{jump.times_usual:,.0f} times the usual. That is either real growth or a backlog of old "
        "ones, and only later reports can tell. The forecast covers both."
    )


def _series(
    key: SeriesKey,
    published: Published,
    population: float | None,
    options: CutOptions,
    keep_jumps: bool,
) -> tuple[Series, list[Jump]]:
    signal, period, reported = published.signal, published.period, published.values
    log = RepairLog(period, published.days, signal.name, list(published.repairs))
    make = partial(Series, period=period, last_day=published.last_day, population=population)
    if not signal.is_count:
        if not options["repair"]:
            _refuse(np.isnan(reported[signal.name]), "There is no report", log)
        values = reported[signal.name]
        if signal.kind.is_stock and options["repair"]:
            values = repair_census(values, log, keep_jumps)
        series = make(
            key, values=fill_values(values, signal.kind, log), reported=reported[key.signal]
        )
        lag = options["recovery_days"]
        return replace(series, recovery_days=lag, repairs=tuple(log.repairs)), log.jumps

    totals, is_derived = _totals(published, options, keep_jumps, log)
    if population is not None and totals[signal.name][-1] > population:
        fault = (
            f"The population, {population:,.0f}, is below the {totals[signal.name][-1]:,.0f} "
            f"{signal.noun}"
        )
        if period != MONTH:
            raise HybridError(f"{fault}. Give the right one with --population.")
        # Months are forecast without SIRD, and over years people fall ill more than once.
        doubts = {f"{fault} so far, and is not used. Check it.": "population not used"}
        make = partial(make, population=None, doubts=doubts)
    counts = {
        name: make(
            key._replace(signal=name),
            values=rises(unshrunk(own, silent), given[0]),
            reported=given,
            totals=own,
            reported_totals=published.totals.get(name),
            unreported=silent,
        )
        for name, own in totals.items()
        for given in [reported.get(name, np.full(len(own), np.nan))]
        for silent in [log.of(name).periods_of("silent end")]
    }
    derived = options["recovery_days"] if is_derived else None
    leader = counts.pop(signal.name)
    series = replace(leader, parts=counts, recovery_days=derived, repairs=tuple(log.repairs))
    return series, log.jumps


def _totals(
    published: Published, options: CutOptions, keep_jumps: bool, log: RepairLog
) -> tuple[dict[str, Array], bool]:
    """Of a count and its parts, and whether the latest recoveries are derived."""
    prepare = partial(_repaired, keep_jumps=keep_jumps) if options["repair"] else _as_reported
    cases = prepare(published, np.zeros(len(published.days)), log)
    totals, deaths = {log.series: cases}, np.zeros_like(cases)
    if "recovered" not in published.signal.targets or log.series == "recovered":
        return totals, True
    if "deaths" in published.totals:
        deaths = prepare(published, cases, log.of("deaths"))
        if options["repair"]:
            deaths = _no_more_than_cases(deaths, cases, log.of("deaths"))
        totals["deaths"] = deaths
    if published.period == MONTH:  # A case is over within the month, so none is known to be active.
        return totals, True
    totals["recovered"], is_derived = _recovered(published, cases, deaths, options, log)
    if not options["repair"]:
        _refuse(cases - totals["recovered"] - deaths < 0, "Recoveries and deaths exceed cases", log)
    return totals, is_derived


def _repaired(published: Published, guide: Array, log: RepairLog, keep_jumps: bool) -> Array:
    totals = repair_falls(published.totals[log.series], log)
    if log.series in published.per_period:
        totals = estimate_lost_periods(totals, log)
    totals = fill_gaps(totals, guide, log)
    if log.period == MONTH:  # A whole wave fits into one, so no month is too high or too low.
        return totals
    totals = spread_lumps(totals, log)
    totals = move_backlogs(totals, log, keep_jumps=keep_jumps)
    return bridge_silent_end(totals, log)


def _as_reported(published: Published, guide: Array, log: RepairLog) -> Array:
    """Unrepaired totals. Only the periods before the first report are filled."""
    totals = published.totals[log.series]
    missing = np.isnan(totals) & np.maximum.accumulate(~np.isnan(totals))
    _refuse(missing, f"There is no report of {log.series}", log)
    totals = fill_gaps(totals, guide, log)
    _refuse(np.diff(totals, prepend=0) < 0, f"The total of {log.series} falls", log)
    return totals


def _no_more_than_cases(deaths: Array, cases: Array, log: RepairLog) -> Array:
    if len(over := np.flatnonzero(deaths > cases)):
        text = f"Above cases on {log.period.counted(len(over))}; lowered to them."
        log.add("cap", over[0], over[-1], (deaths - cases).max(), text)
    return np.minimum(deaths, cases)


def _recovered(
    published: Published, cases: Array, deaths: Array, options: CutOptions, log: RepairLog
) -> tuple[Array, bool]:
    lag = options["recovery_days"]
    if published.only_active:
        text = (
            f"Only active cases are reported; each is taken to last {DAY.counted(lag)} on average."
        )
        log.add("derived", 0, len(cases) - 1, cases[-1], text)
    log = log.of("recovered")
    if "recovered" not in published.totals:
        return derive(cases, deaths, lag, "No recoveries are reported", log), True
    if not options["repair"]:
        return _as_reported(published, cases, log), published.only_active
    recovered, is_derived = repair_recovered(published.totals["recovered"], cases, deaths, lag, log)
    return recovered, is_derived or published.only_active


def _refuse(faulty: Mask, fault: str, log: RepairLog) -> None:
    if faulty.any():
        raise HybridError(
            f"{fault} on {iso(log.days[faulty.argmax()])}, and repairs are off. "
            "Leave out --no-repair, or avoid that day with --start or --origin."
        )
