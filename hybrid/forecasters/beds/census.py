"""Carrying a reported census forward on the paths of the admissions or cases that fill it."""

from dataclasses import dataclass, replace

import numpy as np

from hybrid.data.series import Series
from hybrid.forecasters.prediction import Prediction
from hybrid.numerics.fading import fading_mean, fading_sum
from hybrid.types import Array

USUAL_STAY_DAYS = 10
"""How fast a census follows its inflow, where the stay cannot be estimated."""
_PAST_DAYS = 140
_RATIO_DAYS = 10
"""The memory of the estimate of how many patients a unit of inflow brings."""
_PRIOR_DAYS = 28
"""What the usual drift of that ratio counts for against a series' own."""


@dataclass(frozen=True)
class Ward:
    """How a census answers its inflow."""

    step: int
    """The days in a period."""
    stay: float
    lag: float
    """The mean days from being counted in the inflow to taking a bed."""
    elasticity: float
    """When cases double, more of them are mild or found by more tests, so beds less than double."""
    drift: float
    """The usual daily change in the logarithm of the patients that a unit of inflow brings."""
    trust: float
    """The weight of the inflow's paths, against those from the census' own past."""

    @classmethod
    def of(cls, series: Series) -> "Ward":
        step, stay = series.period.days, series.stay.days if series.stay else USUAL_STAY_DAYS
        if series.inflow and series.inflow.key.signal == series.signal.fed_by[-1]:  # Cases.
            return cls(step, stay, lag=2, elasticity=0.8, drift=0.045, trust=0.7)
        return cls(step, stay, lag=0, elasticity=1, drift=0.025, trust=0.85)

    @property
    def staying(self) -> float:
        """The share of the patients who are still there a period later."""
        return float(np.exp(-self.step / self.stay))

    def arrivals(self, census: Array) -> Array:
        """What each period but the first added to those who stayed."""
        return census[..., 1:] - self.staying * census[..., :-1]

    def filled(self, arrivals: Array, start: Array | float = 0.0) -> Array:
        """The census that these arrivals give, as (path, period)."""
        return fading_sum(arrivals, self.staying, start)

    def pressure(self, inflow: Array) -> Array:
        """What the arrivals are in proportion to."""
        return self.fading(inflow, self.lag).clip(0) ** self.elasticity

    def fading(self, values: Array, days: float) -> Array:
        """A running mean with so long a memory."""
        return fading_mean(values, np.exp(-self.step / days) if days else 0.0)


def following(own: Prediction, inflow: Prediction, seed: int) -> Prediction:
    """`own` paths of a census, each moved toward what the `inflow`'s path of its number fills."""
    series, ward = own.series.expected, Ward.of(own.series)
    paths, steps = own.paths.values.shape
    past = min(series.period.count(_PAST_DAYS), len(series.values))
    pressure = ward.pressure(_on_periods_of(series, inflow, past, steps)) + 0.05
    ratio, doubt, drift = _ratio(ward, series.values[-past:], pressure[:, :past].mean(axis=0))
    # Periods run along the first axis, so that a longer horizon changes no earlier one.
    first, *shocks = np.random.default_rng([seed, 2]).standard_normal((1 + 2 * steps, paths))
    wander, chance = np.transpose(shocks[::2]), np.transpose(shocks[1::2])
    walk = drift * np.sqrt(ward.step) * (wander.cumsum(axis=1) - wander / 2)
    # A ratio that has strayed for months comes back, or the wards would overflow or stand empty.
    walk /= np.sqrt(1 + np.arange(steps) * ward.step / _PAST_DAYS)
    arrivals = ratio * pressure[:, past:] * np.exp(doubt * first[:, None] + walk)
    start = own.start(series.key.signal).values[:, -1:]
    mean = ward.filled(arrivals, start)
    leaving = np.hstack([np.broadcast_to(start, (paths, 1)), mean[:, :-1]]) * (1 - ward.staying)
    # Counted admissions already hold their own chance.
    variance = leaving * ward.staying + arrivals * (1 if own.series.stay is None else 0)
    stock = np.maximum(mean + ward.filled(np.sqrt(variance) * chance), 0)
    ranks = stock.argsort(axis=0).argsort(axis=0)
    direct = np.take_along_axis(np.sort(own.paths.values, axis=0), ranks, axis=0)
    blend = np.expm1(ward.trust * np.log1p(stock) + (1 - ward.trust) * np.log1p(direct))
    return replace(own, paths=replace(own.paths, values=np.rint(blend)))


def _on_periods_of(census: Series, inflow: Prediction, past: int, steps: int) -> Array:
    """The inflow in the census' last `past` periods and its next `steps`, as (path, period)."""
    known, future, window = inflow.series.expected.values, inflow.paths.values, census.period.window
    late = int(census.period.steps(inflow.series.last_day, census.last_day))
    lead = past + window - late
    known = known.take(np.arange(len(known) - lead, len(known)), mode="clip")
    values = np.hstack([np.broadcast_to(known, (len(future), lead)), future])
    sums = values.cumsum(axis=1)  # Whole weeks, since reports dip on days when admissions do not.
    return (sums[:, window:] - sums[:, :-window])[:, : past + steps] / window


def _ratio(ward: Ward, census: Array, pressure: Array) -> tuple[float, float, float]:
    """The arrivals for each unit of pressure now, the error of its logarithm, and its drift."""
    arrivals = ward.fading(ward.arrivals(census), _RATIO_DAYS).clip(0) + 0.03 * ward.step
    ratios = np.log(arrivals / ward.fading(pressure[1:], _RATIO_DAYS))
    by_chance = ward.step / (arrivals * 2 * _RATIO_DAYS + ward.step)
    lag = max(2 * _RATIO_DAYS // ward.step, 1)
    chance = by_chance[lag:] + by_chance[:-lag]
    beyond = (np.minimum((ratios[lag:] - ratios[:-lag]) ** 2, 1) - chance) / (lag * ward.step)
    weights = ward.step / (1 + 100 * chance)  # Changes among few patients say little.
    total = _PRIOR_DAYS * ward.drift**2 + max(weights @ beyond, 0)
    drift = np.sqrt(total / (_PRIOR_DAYS + weights.sum()))
    return float(np.exp(ratios[-1])), np.sqrt(_RATIO_DAYS * drift**2 + by_chance[-1]), drift
