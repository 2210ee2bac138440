"""Periods without a report, whether they are blank or repeat the last total."""

import numpy as np

from hybrid.data.repairs.log import RepairLog
from hybrid.periods import DAY
from hybrid.signals import Kind
from hybrid.types import Array, Indices

# Zeros where this many people were to be expected are no chance event.
_UNLIKELY = 10
# A file that leaves out its zeros has none where this many were to be expected.
_NEVER_ZERO = 20
LONGEST_SILENCE = 13
"""Days."""


def estimate_lost_periods(totals: Array, log: RepairLog) -> Array:
    """In a sum of new counts, add what a blank hides, unless the next report made up for it."""
    known = np.flatnonzero(~np.isnan(totals))
    gaps, rises = np.diff(known), np.diff(totals[known])
    totals, window = totals.copy(), log.period.window
    for gap in np.flatnonzero(gaps[1:] > gaps.min(initial=window)) + 1:
        before, after = known[gap], known[gap + 1]
        earlier = gaps[max(gap - 7, 0) : gap]
        step = int(np.median(earlier))
        # Rows at uneven intervals are a list of events, in which a missing row is no event.
        if step not in (1, window) or np.mean(earlier == step) < 0.7:
            continue
        is_habit = log.period == DAY and _is_weekly_habit(totals, before + step, after)
        if gaps[gap] < 2 * step or is_habit:
            continue
        week = slice(max(gap - max(window // step, 1), 0), gap)
        pace, next_pace = rises[week].sum() / gaps[week].sum(), rises[gap] / step
        # Among small counts, a missing row more often stands for a zero.
        made_up = rises[gap] > pace * np.sqrt(step * gaps[gap])
        if not made_up and min(pace, next_pace) * step >= _NEVER_ZERO:
            lost = (pace + next_pace) / 2 * (gaps[gap] - step)
            totals[after:] += lost
            text = "New counts are missing; estimated from both sides and added to the total."
            log.add("missing", before + 1, after - step, lost, text)
    return totals


def _is_weekly_habit(totals: Array, first: int, stop: int) -> bool:
    """Whether the same days of the week are blank in the weeks around, as weekends are."""
    others = [day for day in (first - 14, first - 7, first + 7) if 0 <= day < len(totals)]
    return stop - first < 7 and 2 * int(np.isnan(totals[others]).sum()) > len(others)


def fill_values(values: Array, kind: Kind, log: RepairLog) -> Array:
    """Interpolate what is no count: no later report makes up for a missing one."""
    if len(known := np.flatnonzero(np.isfinite(values))) == len(values):
        return values
    blank = np.flatnonzero(np.isnan(values))
    text = f"No report for {log.period.counted(len(blank))}; the values are interpolated."
    log.add("gap", blank[0], blank[-1], 0, text)
    filled = values.copy()
    if kind.is_sampled and (values[known] > 0).all():
        filled[blank] = np.exp(np.interp(blank, known, np.log(values[known])))
    else:
        filled[blank] = np.interp(blank, known, values[known])
    return filled


def fill_gaps(totals: Array, guide: Array, log: RepairLog) -> Array:
    """Interpolate blanks. Those before the first report follow `guide`; the last are held."""
    known, counted = np.flatnonzero(~np.isnan(totals)), log.period.counted
    if len(known) == len(totals):
        return totals
    filled = np.interp(np.arange(len(totals)), known, totals[known])
    if first := known[0]:
        filled[:first] *= guide[:first] / max(guide[first], 1)
        text = "Blank before the first report; filled in step with cases."
        log.add("late start", 0, first - 1, totals[first], text)
    if len(wide := np.flatnonzero(np.diff(known) > 1)):
        size = (totals[known[wide + 1]] - totals[known[wide]]).sum()
        blanks = (np.diff(known)[wide] - 1).sum()
        text = f"No usable report on {counted(blanks)}; totals are interpolated."
        log.add("gap", known[wide[0]] + 1, known[wide[-1] + 1] - 1, size, text)
    if blanks := len(totals) - 1 - known[-1]:
        text = f"Blank on the last {counted(blanks)}; the total is held."
        log.add("early end", known[-1] + 1, len(totals) - 1, 0, text)
    return filled


def silences(totals: Array) -> tuple[Indices, Indices]:
    """For each rise that follows unchanged days: the day of the rise before, and its own."""
    rises = np.flatnonzero(np.diff(totals) > 0) + 1
    silent = np.flatnonzero(np.diff(rises) > 1)
    return rises[silent], rises[silent + 1]


def spread_lumps(totals: Array, log: RepairLog) -> Array:
    """Share each report that makes up for silent days with those days."""
    before, after = silences(totals)
    if not len(before):
        return totals
    lump, span = totals[after] - totals[before], after - before
    lookback = np.minimum(before, np.maximum(span, log.period.window))
    pace = (totals[before] - totals[before - lookback]) / lookback
    # A backlog in the last report must not make an ordinary one look too small to be a lump.
    ends = np.maximum(before[:, None] - lookback[:, None] * np.arange(4), 0)
    typical = np.median(np.diff(totals[ends]) / np.minimum(np.diff(ends), -1), axis=1)
    pace = np.where((typical > 0) & (pace > 2 * typical), typical, pace)
    # After a long lull, a rise is a new outbreak unless counts were high on both sides.
    is_short = (span - 1) * log.period.days <= LONGEST_SILENCE
    credible = is_short | ((pace >= log.period.days) & (lump >= 0.2 * pace * span))
    if log.period != DAY:  # A week is time enough for a wave to rise from nothing.
        credible &= pace >= _UNLIKELY
    late = credible & (lump > 1.2 * pace) & (lump * (span - 1) / span >= _UNLIKELY / 2)
    return spread_between(totals, before[late], after[late], np.arange(len(totals)) * 1.0, log)


def spread_between(
    totals: Array, before: Indices, after: Indices, clock: Array, log: RepairLog
) -> Array:
    """`interpolate_between`, with a line in the log."""
    if not len(before):
        return totals
    spread = interpolate_between(totals, before, after, clock)
    silent = (after - before - 1).sum()
    text = f"Nothing new on {log.period.counted(silent)}; the next report is spread back over them."
    log.add("lump", before[0] + 1, after[-1], (spread - totals)[after - 1].sum(), text)
    return spread


def interpolate_between(values: Array, before: Indices, after: Indices, clock: Array) -> Array:
    """Replace the days between each pair, in step with `clock`."""
    edges = np.zeros(len(values))
    edges[before + 1] += 1
    edges[after] -= 1
    kept = np.cumsum(edges) == 0
    return np.interp(clock, clock[kept], values[kept])


def periods_unchanged(totals: Array) -> int:
    """How many periods at the end add nothing."""
    return len(totals) - 1 - int(np.searchsorted(totals, totals[-1]))


def bridge_silent_end(totals: Array, log: RepairLog) -> Array:
    """Carry the last week's pace over final zeros that can only mean "not yet reported".

    The last total is kept, since forecasts start from it, so the earlier totals shrink to make
    room. `unshrunk` undoes that.
    """
    silent, (days, week) = periods_unchanged(totals), (log.period.days, log.period.window)
    last = len(totals) - 1 - silent
    if not 0 < silent * days <= LONGEST_SILENCE or last < week:
        return totals
    pace = (totals[last] - totals[last - week]) / week
    if pace < 2 * days or pace * silent < _UNLIKELY:
        return totals
    text = (
        f"Nothing new on the last {log.period.counted(silent)}; taken as not yet reported. "
        "The pace of the week before is carried on."
    )
    log.add("silent end", last + 1, len(totals) - 1, pace * silent, text)
    bridged = totals + pace * np.maximum(np.arange(len(totals)) - last, 0)
    return bridged / bridged[-1] * totals[-1]


def unshrunk(totals: Array, silent: int) -> Array:
    """Totals whose last `silent` periods were bridged, with the earlier ones as they were."""
    return totals * totals[-1] / totals[-1 - silent] if silent and totals[-1 - silent] else totals
