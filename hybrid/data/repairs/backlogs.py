"""Old cases, deaths or recoveries that were published all at once."""

from collections.abc import Callable

import numpy as np

from hybrid.data.repairs.log import RepairLog
from hybrid.types import Array

# A backlog is this many times its busiest neighbours. A last weekly report has no later
# neighbour to confirm it, and a week's real growth can be steep, so it must stand out more.
_FACTOR, _LAST_WEEK_FACTOR = 3.5, 8
_SMALLEST = 20
_DAYS_BEFORE, _DAYS_AFTER = 14, 7

Shares = Callable[[Array, int], Array]
"""From totals and a backlog's first day: the share of it that had arisen by each earlier day."""


def by_age(totals: Array, first: int) -> Array:
    """In step with the counts, but sparing the last weeks, on which a forecast rests."""
    age = first - np.arange(first)
    weights = np.diff(totals[:first], prepend=0) * np.clip((age - 21) / 42, 0, 1)
    arisen = np.cumsum(weights)
    return arisen / arisen[-1] if arisen[-1] > 0 else np.ones(first)


def move_backlogs(totals: Array, log: RepairLog, shares: Shares = by_age) -> Array:
    """Move what a report has above its neighbours into the past. Later totals stay."""
    totals = totals.copy()
    new = np.diff(totals, prepend=totals[0])
    # A report that was spread over several days shows as a run of equal counts.
    starts = np.flatnonzero(np.abs(np.diff(new, prepend=-1)) > 1e-6)
    stops = np.append(starts[1:], len(new))
    pace = (totals[starts - 1] - totals[np.maximum(starts - 8, 0)]) / 7
    suspect = (starts > 7) & (new[starts] > _FACTOR * pace + _SMALLEST / (stops - starts))
    for first, stop in zip(starts[suspect].tolist(), stops[suspect].tolist(), strict=True):
        usual = _usual_if_backlog(new, first, stop)
        if usual is None or totals[first - 1] < _SMALLEST:
            continue
        excess = (new[first] - usual) * (stop - first)
        totals[:first] += excess * shares(totals, first)
        totals[first:stop] = totals[stop - 1] - usual * np.arange(stop - first)[::-1]
        new[first:stop] = usual
        text = "Far above the reports around it; the excess is moved to earlier days."
        log.add("backlog", first, stop - 1, excess, text)
    return np.minimum.accumulate(totals[::-1])[::-1]  # Only rounding could fall here.


def _usual_if_backlog(new: Array, first: int, stop: int) -> float | None:
    before, after = new[max(first - _DAYS_BEFORE, 1) : first], new[stop : stop + _DAYS_AFTER]
    # The second busiest day, so that one backlog does not hide the next.
    busiest = max(np.sort(before)[-2], np.sort(after)[len(after) // 2] if len(after) else 0)
    factor = _LAST_WEEK_FACTOR if stop - first >= 5 and not len(after) else _FACTOR
    if new[first] <= factor * busiest + _SMALLEST / (stop - first):
        return None
    return float(np.minimum(np.concatenate([before[-7:], after]), busiest).mean())
