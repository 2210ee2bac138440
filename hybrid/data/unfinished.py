"""A last period that is not whole is no fall: it is still in progress, or few have reported it."""

from dataclasses import replace

import numpy as np

from hybrid.data.days import iso, timestamp
from hybrid.data.nowcasting.estimate import SCORES, SHORTEST_SPAN, Basis, Nowcast
from hybrid.data.published import Published
from hybrid.data.rows import Rows
from hybrid.data.series import Repair
from hybrid.signals import COUNT
from hybrid.types import Array

# The usual coverage is the median of so many weeks or months, so a lasting drop becomes usual.
_USUAL_SPANS = 13
_FAR_FEWER, _FEWER = 0.85, 0.95
_TOO_FEW = 0.1
"""Below this share of the usual coverage, a value says too little to be scaled up."""

_SPREAD = 0.35
"""The log error of the missing part, since those who are late may be larger or smaller."""

_LEEWAY = 0.15


def is_learned(found: Nowcast | None, published: Published, release: int) -> bool:
    """Whether revisions show how little of a period is known so many days before its end."""
    early = published.last_day - release
    share = found.completeness.get(-early, 1) if found else 1
    return _LEEWAY < share < min(1 - early / published.period.days + _LEEWAY, 1)


def without_period_in_progress(published: Published, release: int) -> Published:
    name = published.period.name
    text = f"The {name} was still in progress on {iso(release)}; the series ends before."
    return _without_last(published, 1, "in progress", text)


def _without_last(published: Published, count: int, kind: str, text: str) -> Published:
    name = published.signal.name
    earlier = np.flatnonzero(np.isfinite(published.reports[name][:-count]))
    if not len(earlier):
        return published
    end, size = earlier[-1] + 1, np.nansum(published.values[name][-count:])
    first, last = timestamp(published.days[-count]), timestamp(published.last_day)
    return replace(
        published,
        days=published.days[:end],
        totals={signal: values[:end] for signal, values in published.totals.items()},
        per_period={signal: values[:end] for signal, values in published.per_period.items()},
        repairs=(*published.repairs, Repair(kind, name, first, last, float(size), text)),
    )


def coverage_of(published: Published, rows: Rows) -> Array:
    """The last periods in which fewer reported than usual, if far fewer did in the very last.

    Each has its share of the usual coverage. Only a count of people falls with that.
    """
    signal, period = published.signal, published.period
    falls_with_it = signal.unit == COUNT and signal.name in published.per_period
    if "coverage" not in rows.values or not falls_with_it:
        return np.empty(0)
    coverage = np.full(_USUAL_SPANS * period.window, np.nan)
    steps = period.steps(published.last_day, rows.days)
    is_recent = (steps <= 0) & (steps > -len(coverage))
    coverage[steps[is_recent] - 1] = rows.values["coverage"][is_recent]
    by_weekday = np.ma.masked_invalid(coverage.reshape(-1, period.window))
    shares = (by_weekday / np.ma.median(by_weekday, axis=0)).filled(np.nan).ravel()
    low = int(np.cumprod(shares[::-1] < _FEWER).sum()) if shares[-1] < _FAR_FEWER else 0
    return shares[len(shares) - min(low, len(published.days) - 1) :]


def without_unreported(published: Published, rows: Rows) -> Published:
    """Without the last periods that almost none have reported."""
    if not (count := int(np.cumprod(coverage_of(published, rows)[::-1] < _TOO_FEW).sum())):
        return published
    text = f"Under {_TOO_FEW:.0%} of the usual coverage; the series ends before."
    return _without_last(published, count, "not yet reported", text)


def scaled_to_coverage(published: Published, shares: Array) -> Nowcast:
    """The last periods as they would be if as many had reported as usual."""
    period, signal = published.period, published.signal
    reported = published.per_period[signal.name][-max(SHORTEST_SPAN // period.days, len(shares)) :]
    lacking = np.append(np.zeros(len(reported) - len(shares)), 1 / shares.clip(_TOO_FEW) - 1)
    counted = reported.clip(0) + 0.5
    spread = np.sqrt(_SPREAD**2 + 1 / counted)
    missing = (counted * lacking)[:, None] * np.exp(spread[:, None] * SCORES)
    known = np.isfinite(reported)
    note = (
        f"Fewer are reporting since {iso(published.days[-len(shares)])}: the last {period.name}'s "
        f"coverage is {shares[-1]:.0%} of the usual. Those values are scaled up to the usual "
        "coverage, and so is the forecast. To take them as they are, give --no-nowcast."
    )
    return Nowcast(
        Basis.COVERAGE,
        published.days[-len(reported) :][known],
        reported[known],
        (reported.clip(0)[:, None] + missing)[known],
        signal.is_count,
        shared=0.9,
        negligible=False,
        settled_days=len(shares) * period.days,
        notes=(note,),
    )
