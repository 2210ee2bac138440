"""Last days that are still filling in, where no revisions show by how much."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtr

from hybrid.data.days import iso
from hybrid.data.nowcasting.estimate import SCORES, SHORTEST_SPAN, Basis, Nowcast
from hybrid.errors import HybridError
from hybrid.periods import DAY, MONTH, WEEK, Period
from hybrid.types import Array

_GRID = np.linspace(-3.5, 3.5, 71)
_LOGISTIC = 0.65
"""The scale of a logistic law for each unit of spread, with a margin for a change of course."""

_DAMPING = 0.7
_PATTERN_WEEKS = 3
_PAST = {DAY: 112, WEEK: 104, MONTH: 60}
"""The periods on which the extrapolation is tried."""

_HALF_LIFE = 28
_PRIOR_ERROR = 0.12
_LONGEST_SUSPECT = {DAY: 14, WEEK: 3}
_FEWEST_CASES = 30
_SURPRISE = {DAY: 3.0, WEEK: 3.5}
"""Standard errors by which the last periods must fall short. Weeks have only this to go by."""

_LOW = {DAY: 0.65, WEEK: 0.75}
_LAST_SHARE = {DAY: 0.45, WEEK: 0.75}
_STEEP = 4


@dataclass(frozen=True)
class _Extrapolation:
    """The periods after each of a series' recent days, foreseen from the weeks up to that day."""

    foreseen: Array
    """A row for each origin, the series' last period last, and a column for each period ahead."""
    offset: Array
    """Added before taking logs, so that a day without a report is a bounded error."""
    errors: Array
    """Log errors; NaN where the period lies beyond the series."""
    week: int

    @classmethod
    def of(cls, values: Array, period: Period, ahead: int, is_count: bool) -> "_Extrapolation":
        week = period.window
        weeks = min(_PATTERN_WEEKS, len(values) // week)
        origins = np.arange(max(weeks * week - 1, len(values) - _PAST[period]), len(values))
        past = values[origins[:, None] - np.arange(weeks * week)[::-1]].reshape(-1, weeks, week)
        totals = past.sum(axis=2)
        unit = 1.0 if is_count else 0.01 * values[origins[0] :].mean() + 1e-100
        pattern = past.sum(axis=1) + unit / week
        pattern /= pattern.sum(axis=1, keepdims=True)
        growth = (totals[:, -1] + 5 * unit) / (totals[:, -min(weeks, 2)] + 5 * unit)
        steps = np.arange(ahead)
        damped = np.cumsum(_DAMPING ** np.arange(1, ahead + 1))[steps // week]
        foreseen = totals[:, -1:] * pattern[:, steps % week]
        foreseen *= growth.clip(0.5, 2)[:, None] ** damped
        offset = unit + 0.1 * totals[:, -1:] / week
        outcomes = np.append(values, np.full(ahead, np.nan))[origins[:, None] + 1 + steps]
        return cls(foreseen, offset, np.log((outcomes + offset) / (foreseen + offset)), week)

    def spread(self, origin: int) -> Array:
        """The standard error for each period ahead, from the errors known at `origin`."""
        ages = np.arange(len(self.errors))[origin::-1, None]
        steps = np.arange(1, self.errors.shape[1] + 1)
        weights = 0.5 ** (ages / _HALF_LIFE) * (ages >= steps) / np.sqrt(self.week)
        sizes = np.where(weights > 0, abs(self.errors[: len(ages)]), 0)
        prior = _PRIOR_ERROR * np.sqrt(1 + steps / self.week)
        return 1.25 * ((weights * sizes).sum(axis=0) + 2 * prior) / (weights.sum(axis=0) + 2)


def extrapolate_incomplete(
    values: Array, period: Period, days: int, is_count: bool, last_day: int
) -> Nowcast:
    """The last `days` as extrapolated from those before, and no lower than they were reported.

    `values` has one value for each period up to `last_day`, and NaN for a missing one.
    """
    if days < 1:
        raise HybridError(f"The incomplete days must be 1 or more, not {days}.")
    doubted = -(-days // (period.days + (period == MONTH)))
    complete = values[:-doubted]
    if np.isfinite(complete).sum() < period.window:
        raise HybridError(
            f"With the last {days} days incomplete, less than a {period.span.name} of complete "
            "data is left to estimate them from. Name fewer days, or give a longer series."
        )
    extrapolation = _Extrapolation.of(_filled(complete), period, doubted, is_count)
    estimates = _above(np.nan_to_num(values[-doubted:]).clip(0), extrapolation)

    reported = values[-max(SHORTEST_SPAN // period.days, doubted) :].astype(float)
    quantiles = np.repeat(reported[:, None].clip(0), len(SCORES), axis=1)
    quantiles[-doubted:] = estimates
    dates = period.ends(last_day, np.arange(1 - len(reported), 1))
    known = np.isfinite(reported)
    first_day = int(period.ends(last_day, -doubted)) + 1
    note = (
        f"The data is taken as incomplete from {iso(first_day)}. Since then, "
        "values are estimated from the trend before, and as no lower than reported."
    )
    return Nowcast(
        Basis.EXTRAPOLATION,
        dates[known],
        reported[known],
        quantiles[known],
        is_count,
        shared=0.6,
        negligible=False,
        settled_days=days,
        notes=(note,),
    )


def _above(reported: Array, extrapolation: _Extrapolation) -> Array:
    """Quantiles of a log-logistic law around the extrapolation, given the reported lower bounds."""
    floor, offset = reported[:, None], extrapolation.offset[-1]
    centre = np.maximum(extrapolation.foreseen[-1], reported)[:, None] + offset
    scale = extrapolation.spread(-1)[:, None] * _LOGISTIC
    above = np.where(floor > 0, expit(np.log(centre / (floor + offset)) / scale), 1)
    finals = centre * np.exp(np.minimum(-scale * logit(above * ndtr(-_GRID)), 3)) - offset
    finals = np.maximum(finals, floor)
    # A value that could be nearly complete probably is.
    weights = np.exp(-(_GRID**2) / 2) * (1 + 10 * (floor / (finals + 1e-300)) ** 8)
    below = (weights.cumsum(axis=1) - weights / 2) / weights.sum(axis=1, keepdims=True)
    levels = ndtr(SCORES)
    return np.array([np.interp(levels, *period) for period in zip(below, finals, strict=True)])


def looks_incomplete(values: Array, period: Period, is_count: bool) -> int:
    """How many last days fall away as unfinished reporting does, and this series does not; or 0."""
    week = period.window
    values = values[-_PAST[period] - _PATTERN_WEEKS * week :]
    longest = min(_LONGEST_SUSPECT[period], len(values) - (_PATTERN_WEEKS + 1) * week)
    if longest < 1 or not np.isfinite(values[-1]):
        return 0
    values = _filled(values)
    extrapolation = _Extrapolation.of(values, period, longest, is_count)
    for periods in range(longest, 0, -1):
        reported, origin = values[-periods:], -1 - periods
        foreseen, errors = extrapolation.foreseen[origin], extrapolation.errors[origin]
        if errors[0] >= 0 or errors[periods - 1] >= 0:  # No shortfall: the quickest test.
            continue
        if is_count and foreseen[:periods].sum() < _FEWEST_CASES:
            continue
        if not _falls_away(reported, foreseen[:periods], period):
            continue
        shortfalls = -(errors / extrapolation.spread(origin))[:periods]
        surprise = shortfalls[-_STEEP:].sum() / np.sqrt(min(periods, _STEEP))
        if shortfalls[0] > 1 and min(surprise, shortfalls[-1] + 0.5) > _SURPRISE[period]:
            return period.days * int(np.cumprod(shortfalls[::-1] > 1).sum())
    return 0


def _falls_away(reported: Array, foreseen: Array, period: Period) -> bool:
    """Whether each period is less complete than those before. Silence alone is not that."""
    # A weekday on which little is ever reported says nothing.
    telling = foreseen > 0.2 * foreseen.mean()
    shares = reported[telling] / foreseen[telling]
    fewest = 2 if period == DAY else 1
    if np.count_nonzero((shares > 0) & (shares < _LOW[period])) < fewest:
        return False
    if period == DAY and shares[-1] > 0.6 * shares[0]:
        return False
    steady = shares <= 1.4 * np.minimum.accumulate(shares) + 0.1
    return bool(shares[-1] < _LAST_SHARE[period] and steady.all())


def _filled(values: Array) -> Array:
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), known, values[known]).clip(0)
