"""Recoveries: the reported level wherever the column is kept up, derived where it is not."""

import numpy as np

from hybrid.data.repairs.backlogs import move_backlogs
from hybrid.data.repairs.falls import repair_falls
from hybrid.data.repairs.gaps import (
    LONGEST_SILENCE,
    bridge_silent_end,
    interpolate_between,
    periods_unchanged,
    silences,
    spread_between,
)
from hybrid.data.repairs.log import RepairLog
from hybrid.periods import DAY, Period
from hybrid.types import Array

_LONGEST_PAUSE, _LONGEST_FREEZE = 7, 90  # Days.
_SMALLEST_LUMP = 5
# A column that holds less than this share of the expected recoveries counts something else.
_SMALLEST_SHARE = 0.1


def lagged(cases: Array, lag: int, period: Period) -> Array:
    """The total of `lag` days before. Days before the data are taken to be like its first."""
    span = min(len(cases) - 1, period.count(14))
    pace = (cases[span] - cases[0]) / span if span else cases[0]
    rows = np.arange(len(cases))
    then = rows - lag / period.days
    return np.maximum(np.interp(then, rows, cases) + pace * np.minimum(then, 0), 0)


def after_lag(cases: Array, deaths: Array, lag: int, period: Period) -> Array:
    """Everyone who has not died recovers `lag` days after being reported."""
    return _held_below(lagged(cases, lag, period) - deaths, cases - deaths - 1)


def derive(cases: Array, deaths: Array, lag: int, reason: str, log: RepairLog) -> Array:
    """`after_lag`, with a line in the log."""
    recovered = after_lag(cases, deaths, lag, log.period)
    text = f"{reason}; cases are taken to recover after {DAY.counted(lag)}."
    log.forget()
    log.add("derived", 0, len(cases) - 1, recovered[-1], text)
    return recovered


def repair_recovered(
    reported: Array, cases: Array, deaths: Array, lag: int, log: RepairLog
) -> tuple[Array, bool]:
    """Sound recoveries, and whether the latest of them are derived."""
    period = log.period
    due = lagged(cases, lag, period)
    # With less than a day's cases active, the rates would be absurd.
    ceiling = cases - deaths - (cases - lagged(cases, 7, period)) / 7
    recovered = _usable(reported, ceiling, log)
    if np.isnan(recovered).all():
        return derive(cases, deaths, lag, "Recoveries and deaths exceed cases", log), True
    clock = due + np.arange(len(cases)) * 1e-3  # Recoveries come as they fall due.
    recovered = _fill(recovered, clock, cases, log)
    silent = periods_unchanged(recovered)
    # Silence is no fault while nobody is left to recover, or nobody is due yet.
    waiting = cases[-1] - deaths[-1] - recovered[-1] >= 1 and due[-1] > deaths[-1]
    if waiting and (reason := _why_unusable(recovered, due - deaths, silent, log)):
        return derive(cases, deaths, lag, reason, log), True

    recovered = _spread_lumps(recovered, clock, log)
    recovered = move_backlogs(
        recovered, log, lambda totals, first: _by_active(cases - deaths - totals, first)
    )
    has_stopped = silent * period.days > _LONGEST_PAUSE or (silent and np.isnan(reported[-1]))
    if frozen := bool(waiting and has_stopped):
        recovered = _continued(recovered, cases - deaths, cases - due, silent)
        text = (
            f"Nothing usable on the last {period.counted(silent)}; "
            f"cases recover after {DAY.counted(lag)} there."
        )
        last = len(cases) - 1
        log.add("frozen", last - silent + 1, last, recovered[-1] - recovered[-silent - 1], text)
    elif waiting:
        recovered = bridge_silent_end(recovered, log)
    return _capped(recovered, np.minimum(ceiling, cases - deaths - 1), log), frozen


def _usable(reported: Array, ceiling: Array, log: RepairLog) -> Array:
    recovered = repair_falls(reported, log)
    if len(over := np.flatnonzero(recovered > np.maximum(ceiling, 0))):
        size = (recovered - ceiling)[over].max()
        span = log.period.counted(len(over))
        text = f"With deaths, they leave next to no active cases on {span}; left out."
        log.add("excess", over[0], over[-1], size, text)
        recovered[over] = np.nan
    return recovered


def _fill(recovered: Array, clock: Array, cases: Array, log: RepairLog) -> Array:
    known = np.flatnonzero(~np.isnan(recovered))
    if len(known) == len(recovered):
        return recovered
    filled = np.interp(clock, clock[known], recovered[known])
    first = known[0]
    guide = clock if clock[first] >= max(recovered[first], 1) else cases
    filled[:first] *= guide[:first] / max(guide[first], 1)
    if len(blank := np.flatnonzero(np.isnan(recovered[: known[-1]]))):
        size = np.diff(filled, prepend=filled[0])[blank].sum()
        span = log.period.counted(len(blank))
        text = f"No usable report on {span}; filled in step with earlier cases."
        log.add("gap", blank[0], blank[-1], size, text)
    return filled


def _why_unusable(recovered: Array, expected: Array, silent: int, log: RepairLog) -> str:
    days = log.period.days
    if silent * days > _LONGEST_PAUSE and log.has("reset"):
        return "Recoveries were reset"
    if silent * days > _LONGEST_FREEZE or silent == len(recovered) - 1:
        return f"Recoveries have not changed for {log.period.counted(silent)}"
    if len(recovered) * days > _LONGEST_FREEZE and recovered[-1] < _SMALLEST_SHARE * expected[-1]:
        return "Few recoveries are reported"
    return ""


def _spread_lumps(recovered: Array, clock: Array, log: RepairLog) -> Array:
    before, after = silences(recovered)
    late = recovered[after] - recovered[before] >= _SMALLEST_LUMP
    # Short silences are filled evenly, which is how a backlog that spans days is recognised.
    short = (after - before - 1) * log.period.days <= LONGEST_SILENCE
    clock = interpolate_between(clock, before[short], after[short], np.arange(len(clock)) * 1.0)
    return spread_between(recovered, before[late], after[late], clock, log)


def _by_active(active: Array, first: int) -> Array:
    """Overdue recoveries built up as the active cases did."""
    lowest_since = np.minimum.accumulate(np.maximum(active[:first], 1)[::-1])[::-1]
    return lowest_since / lowest_since[-1]


def _continued(recovered: Array, living: Array, recent: Array, silent: int) -> Array:
    """From the last report on, let the active cases follow the `recent` ones."""
    last = len(recovered) - 1 - silent
    level = living[last] - recovered[last]
    if level >= recent[last] or recent[last] <= 0:
        active = recent[last:] + level - recent[last]
    else:
        active = recent[last:] * level / recent[last]
    return np.maximum.accumulate(np.concatenate([recovered[:last], living[last:] - active]))


def _capped(recovered: Array, ceiling: Array, log: RepairLog) -> Array:
    capped = _held_below(recovered, ceiling)
    if len(lowered := np.flatnonzero(recovered - capped > 1e-6)):
        text = f"Lowered on {log.period.counted(len(lowered))}, so that some cases stay active."
        log.add("cap", lowered[0], lowered[-1], (recovered - capped).max(), text)
    return capped


def _held_below(recovered: Array, ceiling: Array) -> Array:
    """The highest totals under both that never fall and are not negative."""
    return np.maximum(np.minimum.accumulate(np.minimum(recovered, ceiling)[::-1])[::-1], 0)
