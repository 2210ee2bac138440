"""Days without a report, whether they are blank or repeat the last total."""

import numpy as np

from hybrid.data.published import Published
from hybrid.data.repairs.log import RepairLog, days
from hybrid.types import Array, Indices

# Zeros where this many people were to be expected are no chance event.
_UNLIKELY = 10
# A file that leaves out its zeros has none where this many were to be expected.
_NEVER_ZERO = 20
LONGEST_SILENCE = 13


def estimate_lost_periods(totals: Array, log: RepairLog) -> Array:
    """In a sum of new counts, add what a blank hides, unless the next report made up for it."""
    known = np.flatnonzero(~np.isnan(totals))
    gaps, rises = np.diff(known), np.diff(totals[known])
    totals = totals.copy()
    for gap in np.flatnonzero(gaps[1:] > gaps.min(initial=7)) + 1:
        before, after = known[gap], known[gap + 1]
        earlier = gaps[max(gap - 7, 0) : gap]
        step = int(np.median(earlier))
        # Rows at uneven intervals are a list of events, in which a missing row is no event.
        if step not in (1, 7) or np.mean(earlier == step) < 0.7:
            continue
        if gaps[gap] < 2 * step or _is_weekly_habit(totals, before + step, after):
            continue
        week = slice(max(gap - max(7 // step, 1), 0), gap)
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


def fill_periods(published: Published, log: RepairLog) -> Array:
    """Daily totals of a rate or a share. No later report makes up for a missing one."""
    values, cadence = published.per_period["cases"], published.cadence
    known, day = np.flatnonzero(np.isfinite(values)), np.arange(len(values))
    ends = day + (day[-1] - day) % cadence
    daily = np.interp(ends, known, values[known]) / (
        1 if not published.signal.kind.is_summed else cadence
    )
    if len(wide := np.flatnonzero(np.diff(known) > 1.5 * cadence)):
        blanks = (np.diff(known)[wide] - cadence).sum()
        text = f"No report for {days(blanks)}; the values are interpolated."
        log.add("gap", known[wide[0]] + 1, known[wide[-1] + 1] - cadence, 0, text)
    return daily.cumsum() + (cadence - 1) * daily[0]


def fill_gaps(totals: Array, guide: Array, cadence: int, log: RepairLog) -> Array:
    """Interpolate blanks. Those before the first report follow `guide`; the last are held."""
    known = np.flatnonzero(~np.isnan(totals))
    if len(known) == len(totals):
        return totals
    filled = np.interp(np.arange(len(totals)), known, totals[known])
    if first := known[0]:
        filled[:first] *= guide[:first] / max(guide[first], 1)
        text = "Blank before the first report; filled in step with cases."
        log.add("late start", 0, first - 1, totals[first], text)
    if len(wide := np.flatnonzero(np.diff(known) > 1.5 * cadence)):
        size = (totals[known[wide + 1]] - totals[known[wide]]).sum()
        blanks = (np.diff(known)[wide] - cadence).sum()
        text = f"No usable report on {days(blanks)}; totals are interpolated."
        log.add("gap", known[wide[0]] + 1, known[wide[-1] + 1] - 1, size, text)
    if blanks := len(totals) - 1 - known[-1]:
        text = f"Blank on the last {days(blanks)}; the total is held."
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
    lump, span = totals[after] - totals[before], after - before
    lookback = np.minimum(before, np.maximum(span, 7))
    pace = (totals[before] - totals[before - lookback]) / lookback
    # A backlog in the last report must not make an ordinary one look too small to be a lump.
    ends = np.maximum(before[:, None] - lookback[:, None] * np.arange(4), 0)
    typical = np.median(np.diff(totals[ends]) / np.minimum(np.diff(ends), -1), axis=1)
    pace = np.where((typical > 0) & (pace > 2 * typical), typical, pace)
    # After a long lull, a rise is a new outbreak unless counts were high on both sides.
    credible = (span <= LONGEST_SILENCE + 1) | ((pace >= 1) & (lump >= 0.2 * pace * span))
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
    text = f"Nothing new on {days(silent)}; the next report is spread back over them."
    log.add("lump", before[0] + 1, after[-1], (spread - totals)[after - 1].sum(), text)
    return spread


def interpolate_between(values: Array, before: Indices, after: Indices, clock: Array) -> Array:
    """Replace the days between each pair, in step with `clock`."""
    edges = np.zeros(len(values))
    edges[before + 1] += 1
    edges[after] -= 1
    kept = np.cumsum(edges) == 0
    return np.interp(clock, clock[kept], values[kept])


def days_unchanged(totals: Array) -> int:
    """How many days at the end add nothing."""
    return len(totals) - 1 - int(np.searchsorted(totals, totals[-1]))


def bridge_last_days(totals: Array, log: RepairLog) -> Array:
    """Carry the last week's pace over final zeros that can only mean "not yet reported".

    The last total is kept, since forecasts start from it, so the history shrinks to make room.
    """
    silent = days_unchanged(totals)
    last = len(totals) - 1 - silent
    if not 0 < silent <= LONGEST_SILENCE or last < 7:
        return totals
    pace = (totals[last] - totals[last - 7]) / 7
    if pace < 2 or pace * silent < _UNLIKELY:
        return totals
    bridged = totals + pace * np.maximum(np.arange(len(totals)) - last, 0)
    text = (
        f"Nothing new on the last {days(silent)}; taken as not yet reported. "
        "The pace of the week before is carried on, and the last total is kept."
    )
    log.add("silent end", last + 1, len(totals) - 1, pace * silent, text)
    return bridged / bridged[-1] * totals[-1]
