"""The deaths and recoveries that follow from long paths of cases."""

import numpy as np

from hybrid.data.series import Series
from hybrid.forecasters.compartment_paths import after_recovery_time
from hybrid.forecasters.series_paths import SeriesPaths
from hybrid.numerics.fading import fading_mean
from hybrid.types import Array

_DAYS_TO_DEATH = (14, 7, 21, 0)
"""The mean delays from report to report that are tried, the most usual first."""
_RECENT_DAYS, _FEWEST_PERIODS = 21, 3
_PRIOR_DEATHS = 3
"""What the fatality of the whole past counts for, against that of a path's last weeks."""
_YEARLY_DRIFT = 0.6
"""The standard deviation of a year's change in the log of the fatality."""


def later_outcomes(series: Series, first: SeriesPaths, cases: Array, seed: int) -> dict[str, Array]:
    """Each part's whole paths. They go on at the pace that each had in its `first` periods."""
    parts: dict[str, Array] = {}
    if "deaths" in series.parts:
        known = first.parts.get("deaths", first.values[:, :0])
        parts["deaths"] = np.hstack([known, _deaths(series, cases, known, seed)])
    if "recovered" in first.parts:
        known = first.parts["recovered"]
        if series.recovery_days is None:
            later = _recoveries(series, cases - parts.get("deaths", 0.0), known)
        else:
            later = after_recovery_time(series, {"cases": cases} | parts)[:, known.shape[1] :]
        parts["recovered"] = np.hstack([known, later])
    return parts


def _deaths(series: Series, cases: Array, known: Array, seed: int) -> Array:
    period, dead = series.period, series.parts["deaths"].values
    tail = period.count(6 * max(_DAYS_TO_DEATH))

    def with_past(past: Array, future: Array) -> Array:
        return np.hstack([np.tile(past[-tail:], (len(future), 1)), future])

    at_risk = _delayed(with_past(series.values, cases), _days_to_death(series) / period.days)
    so_far = with_past(dead, known)
    now = so_far.shape[1]
    recent = slice(max(now - max(period.count(_RECENT_DAYS), _FEWEST_PERIODS), 0), now)
    usual = (dead.sum() + 0.5) / (series.values.sum() + 1)
    drift, doubt = np.random.default_rng([seed, 5]), np.random.default_rng([seed, 6])
    fatality = doubt.gamma(so_far[:, recent].sum(axis=1) + _PRIOR_DEATHS)
    fatality /= at_risk[:, recent].sum(axis=1) + _PRIOR_DEATHS / usual
    # Periods run along the first axis, so that a longer horizon changes no earlier one.
    at_risk = at_risk[:, now:].T
    walk = drift.normal(0, _YEARLY_DRIFT / period.a_year**0.5, at_risk.shape).cumsum(axis=0)
    return doubt.poisson(at_risk * np.minimum(fatality * np.exp(walk), 1)).T


def _delayed(cases: Array, periods: float) -> Array:
    staying = periods / (periods + 2)
    for _ in range(2):  # Two stages make a gamma-distributed delay.
        cases = fading_mean(cases, staying)
    return cases


def _days_to_death(series: Series) -> int:
    """The delay under which the fatality has changed least from month to month."""
    period, dead = series.period, series.parts["deaths"].values
    starts = np.arange(0, len(dead), period.count(_RECENT_DAYS))
    deaths = np.add.reduceat(dead, starts)

    def unsteadiness(days: int) -> float:
        at_risk = np.add.reduceat(_delayed(series.values, days / period.days), starts)
        changes = np.abs(np.diff(np.log((deaths + 1) / (at_risk + 1))))
        return float(changes @ np.sqrt(np.minimum(deaths[1:], deaths[:-1])))

    return min(_DAYS_TO_DEATH, key=unsteadiness)


def _recoveries(series: Series, inflow: Array, known: Array) -> Array:
    """The active cases leave at the rate that they did."""
    given, closed = known.shape[1], (part.totals for part in series.parts.values())
    start = sum(-own[-1] for own in closed if own is not None)
    start += 0 if series.totals is None else series.totals[-1]
    active = (start + (inflow[:, :given] - known).cumsum(axis=1)).clip(0)
    leaving = known.sum(axis=1) / np.maximum((active + known).sum(axis=1), 1)
    pool, later = active[:, -1], np.empty(inflow[:, given:].shape)
    for step, arrivals in enumerate(inflow[:, given:].T):
        exposed = np.maximum(pool + arrivals, 0)
        later[:, step] = exposed * leaving
        pool = exposed - later[:, step]
    return np.diff(later.cumsum(axis=1).round(), prepend=0)
