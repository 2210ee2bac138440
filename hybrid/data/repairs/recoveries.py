"""Recoveries: the reported level wherever the column is kept up, derived where it is not."""

import numpy as np

from hybrid.data.published import Published
from hybrid.data.repairs.backlogs import move_backlogs
from hybrid.data.repairs.falls import repair_falls
from hybrid.data.repairs.gaps import (
    LONGEST_SILENCE,
    bridge_last_days,
    days_unchanged,
    interpolate_between,
    silences,
    spread_between,
)
from hybrid.data.repairs.log import RepairLog, days
from hybrid.types import Array

_LONGEST_PAUSE = 7
_LONGEST_FREEZE = 90
_SMALLEST_LUMP = 5
# A column that holds less than this share of the expected recoveries counts something else.
_SMALLEST_SHARE = 0.1


def lagged(cases: Array, lag: int) -> Array:
    """The total of `lag` days before. Days before the data are taken to be like its first."""
    span = min(len(cases) - 1, 14)
    pace = (cases[span] - cases[0]) / span if span else cases[0]
    earlier = np.maximum(cases[0] - pace * np.arange(lag, 0, -1), 0)
    return np.concatenate([earlier, cases])[: len(cases)]


def derive(cases: Array, deaths: Array, lag: int, reason: str, log: RepairLog) -> Array:
    """Everyone who has not died recovers `lag` days after being reported."""
    recovered = _held_below(lagged(cases, lag) - deaths, cases - deaths - 1)
    text = f"{reason}; cases are taken to recover after {days(lag)}."
    log.forget()
    log.add("derived", 0, len(cases) - 1, recovered[-1], text)
    return recovered


def repair_recovered(
    published: Published, cases: Array, deaths: Array, lag: int, log: RepairLog
) -> tuple[Array, bool]:
    """Sound recoveries, and whether the latest of them are derived."""
    reported, due = published.totals["recovered"], lagged(cases, lag)
    # With less than a day's cases active, the rates would be absurd.
    ceiling = cases - deaths - (cases - lagged(cases, 7)) / 7
    recovered = _usable(reported, ceiling, log)
    if np.isnan(recovered).all():
        return derive(cases, deaths, lag, "Recoveries and deaths exceed cases", log), True
    clock = due + np.arange(len(cases)) * 1e-3  # Recoveries come as they fall due.
    recovered = _fill(recovered, clock, cases, published.cadence, log)
    silent = days_unchanged(recovered)
    # Silence is no fault while nobody is left to recover, or nobody is due yet.
    waiting = cases[-1] - deaths[-1] - recovered[-1] >= 1 and due[-1] > deaths[-1]
    if waiting and (reason := _why_unusable(recovered, due - deaths, silent, log)):
        return derive(cases, deaths, lag, reason, log), True

    recovered = _spread_lumps(recovered, clock, log)
    recovered = move_backlogs(
        recovered, log, lambda totals, first: _by_active(cases - deaths - totals, first)
    )
    frozen = bool(waiting and (silent > _LONGEST_PAUSE or (silent and np.isnan(reported[-1]))))
    if frozen:
        recovered = _continued(recovered, cases - deaths, cases - due, silent)
        text = f"Nothing usable on the last {days(silent)}; cases recover after {days(lag)} there."
        last = len(cases) - 1
        log.add("frozen", last - silent + 1, last, recovered[-1] - recovered[-silent - 1], text)
    elif waiting:
        recovered = bridge_last_days(recovered, log)
    return _capped(recovered, np.minimum(ceiling, cases - deaths - 1), log), frozen


def _usable(reported: Array, ceiling: Array, log: RepairLog) -> Array:
    recovered = repair_falls(reported, log)
    if len(over := np.flatnonzero(recovered > np.maximum(ceiling, 0))):
        size = (recovered - ceiling)[over].max()
        text = f"With deaths, they leave next to no active cases on {days(len(over))}; left out."
        log.add("excess", over[0], over[-1], size, text)
        recovered[over] = np.nan
    return recovered


def _fill(recovered: Array, clock: Array, cases: Array, cadence: int, log: RepairLog) -> Array:
    known = np.flatnonzero(~np.isnan(recovered))
    if len(known) == len(recovered):
        return recovered
    filled = np.interp(clock, clock[known], recovered[known])
    first = known[0]
    guide = clock if clock[first] >= max(recovered[first], 1) else cases
    filled[:first] *= guide[:first] / max(guide[first], 1)
    is_due = (len(recovered) - 1 - np.arange(known[-1])) % cadence == 0
    if len(blank := np.flatnonzero(np.isnan(recovered[: known[-1]]) & is_due)):
        size = np.diff(filled, prepend=filled[0])[blank].sum()
        text = f"No usable report on {days(len(blank))}; filled in step with earlier cases."
        log.add("gap", blank[0], blank[-1], size, text)
    return filled


def _why_unusable(recovered: Array, expected: Array, silent: int, log: RepairLog) -> str:
    if silent > _LONGEST_PAUSE and log.has("reset"):
        return "Recoveries were reset"
    if silent > _LONGEST_FREEZE or silent == len(recovered) - 1:
        return f"Recoveries have not changed for {days(silent)}"
    if len(recovered) > _LONGEST_FREEZE and recovered[-1] < _SMALLEST_SHARE * expected[-1]:
        return "Few recoveries are reported"
    return ""


def _spread_lumps(recovered: Array, clock: Array, log: RepairLog) -> Array:
    before, after = silences(recovered)
    late = recovered[after] - recovered[before] >= _SMALLEST_LUMP
    # Short silences are filled evenly, which is how a backlog that spans days is recognised.
    short = after - before <= LONGEST_SILENCE + 1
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
        text = f"Lowered on {days(len(lowered))}, so that some cases stay active."
        log.add("cap", lowered[0], lowered[-1], (recovered - capped).max(), text)
    return capped


def _held_below(recovered: Array, ceiling: Array) -> Array:
    """The highest totals under both that never fall and are not negative."""
    return np.maximum(np.minimum.accumulate(np.minimum(recovered, ceiling)[::-1])[::-1], 0)
