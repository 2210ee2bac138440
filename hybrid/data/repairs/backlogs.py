"""Old cases, deaths or recoveries that were published all at once."""

from collections.abc import Callable
from functools import partial

import numpy as np

from hybrid.data.repairs.log import Jump, RepairLog
from hybrid.periods import Period
from hybrid.types import Array

# A backlog is this many times its busiest neighbours.
_FACTOR = 3.5
_SMALLEST = 20
# A jump is undecided until so many later days have a report. Fewer may be a long weekend.
_DAYS_TO_TELL = 4
# Each clue triples the odds: counts that were rising already; or else a jump too high for any
# epidemic, and each later report that is back to the usual.
_CLUE, _RISING, _IMPLAUSIBLE = 3, 1.3, 30

Shares = Callable[[Array, int], Array]
"""From totals and a backlog's first period: the share of it that had arisen by each before."""


def by_age(totals: Array, first: int, period: Period) -> Array:
    """In step with the counts, but sparing the last weeks, on which a forecast rests."""
    age = (first - np.arange(first) - 1) * period.days + 1
    weights = np.diff(totals[:first], prepend=0) * np.clip((age - 21) / 42, 0, 1)
    arisen = np.cumsum(weights)
    return arisen / arisen[-1] if arisen[-1] > 0 else np.ones(first)


def move_backlogs(
    totals: Array, log: RepairLog, shares: Shares | None = None, keep_jumps: bool = False
) -> Array:
    """Move what a report has above its neighbours into the past. Later totals stay.

    With `keep_jumps`, one that later reports have yet to explain is only logged.
    """
    totals, week = totals.copy(), log.period.window
    shares = shares or partial(by_age, period=log.period)
    new = np.diff(totals, prepend=totals[0])
    # A report that was spread over several days shows as a run of equal counts.
    starts = np.flatnonzero(np.abs(np.diff(new, prepend=-1)) > 1e-6)
    stops = np.append(starts[1:], len(new))
    pace = (totals[starts - 1] - totals[np.maximum(starts - 1 - week, 0)]) / week
    suspect = (starts > week) & (new[starts] > _FACTOR * pace + _SMALLEST / (stops - starts))
    for first, stop in zip(starts[suspect].tolist(), stops[suspect].tolist(), strict=True):
        usual = _usual_if_backlog(new, first, stop, week)
        if usual is None or totals[first - 1] < _SMALLEST:
            continue
        later = new[stop:]
        is_early = np.count_nonzero(later) < log.period.count(_DAYS_TO_TELL)
        if keep_jumps and is_early and len(later) < 2 * week:
            log.jumps.append(_undecided(totals, first, stop, usual, log))
            continue
        excess = (new[first] - usual) * (stop - first)
        totals[:first] += excess * shares(totals, first)
        totals[first:stop] = totals[stop - 1] - usual * np.arange(stop - first)[::-1]
        new[first:stop] = usual
        text = (
            f"Far above the reports around it; the excess is moved to earlier {log.period.name}s."
        )
        log.add("backlog", first, stop - 1, excess, text)
    return np.minimum.accumulate(totals[::-1])[::-1]  # Only rounding could fall here.


def _usual_if_backlog(new: Array, first: int, stop: int, week: int) -> float | None:
    before, after = new[max(first - 2 * week, 1) : first], new[stop : stop + week]
    # Of days the second busiest, so that one backlog does not hide the next.
    busiest = max(
        np.sort(before)[-min(week, 2)], np.sort(after)[len(after) // 2] if len(after) else 0
    )
    if new[first] <= _FACTOR * busiest + _SMALLEST / (stop - first):
        return None
    return float(np.minimum(np.concatenate([before[-week:], after]), busiest).mean())


def _undecided(totals: Array, first: int, stop: int, usual: float, log: RepairLog) -> Jump:
    week = log.period.window
    last_week = totals[first - 1] - totals[first - 1 - week]
    earlier = totals[max(first - 1 - 5 * week, 0) : first - week]
    was_rising = last_week > _RISING * week * np.ptp(earlier) / max(len(earlier) - 1, 1) + 2
    jump = totals[stop - 1] - totals[first - 1]
    this_week = jump + usual * max(week - (stop - first), 0)
    later = np.diff(totals[stop - 1 :])
    ordinary = np.count_nonzero((later > 0) & (later < 2 * usual + 2))
    is_implausible = this_week > _IMPLAUSIBLE * (last_week + 5)
    odds = float(_CLUE) ** (int(was_rising) - int(is_implausible) - int(ordinary))
    times = jump / max(usual * (stop - first), 1)
    return Jump(log.series, int(log.days[stop - 1]), float(times), odds / (1 + odds))
