"""A learner and a view of the outbreak, put together as a forecaster."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.forecasters.learners.protocol import Learned, Learner
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.protocol import RegionalForecaster
from hybrid.forecasters.reporting import Reporting
from hybrid.forecasters.spread import Spread
from hybrid.forecasters.views.protocol import WEEK, View
from hybrid.types import Array

# Past origins are a few days apart, as neighbours make much the same errors.
_HINDCAST_DAYS, _HINDCAST_STEP = 240, 3
# The first cases and the weeks after them say little about the rest, so a long series skips them.
_FIRST_CASES, _FIRST_DAYS, _FEWEST_KEPT = 100, 21, 84
_USUAL_LOG_ERROR = 0.15

# For each region and setting: the days of data, and what was learned from them.
_Memory = dict[tuple[object, ...], tuple[int, Learned]]


@dataclass(frozen=True, eq=False)
class _Fit:
    forecast: Array
    spread: Spread
    notes: tuple[str, ...]


class LearningForecaster(RegionalForecaster[_Fit]):
    """Forecasts the view's series, and draws errors like those that it made before."""

    def __init__(self, name: str, learner: Learner, view: View) -> None:
        self.name, self.learner, self.view = name, learner, view
        self._earlier: _Memory = {}
        self._learned: _Memory = {}

    def fit(self, outbreaks: Sequence[Outbreak], horizon: int, seed: int) -> Self:
        self._earlier, self._learned = self._learned, {}
        return super().fit(outbreaks, horizon, seed)

    def series(self, outbreak: Outbreak) -> Array:
        """What the learner is given."""
        series = self.view.series(outbreak)
        kept = int((outbreak.cases >= _FIRST_CASES).sum()) - _FIRST_DAYS
        return series[-max(kept, _FEWEST_KEPT) :] if self.view.smoothed and kept > 0 else series

    def reach(self, horizon: int) -> int:
        """The rows needed. A day's rates are those of the week that has it in the middle."""
        return horizon + (WEEK // 2 if self.view.smoothed else 0)

    def learn(self, outbreak: Outbreak, series: Array, horizon: int, seed: int) -> Learned:
        """Fit the learner, which may build on the last fit if that had a shorter past."""
        key = (outbreak.key, outbreak.population, outbreak.scale, outbreak.dates[0], horizon, seed)
        days, earlier = self._earlier.get(key, (0, None))
        usable = earlier if days < len(outbreak.dates) else None
        learned = self.learner.fit(series, self.reach(horizon), seed, usable)
        self._learned[key] = len(outbreak.dates), learned
        return learned

    def fit_region(self, outbreak: Outbreak, horizon: int, seed: int) -> _Fit:
        series, reach = self.series(outbreak), self.reach(horizon)
        learned = self.learn(outbreak, series, horizon, seed)
        # The days between weekly reports are interpolated, so they know what comes next.
        step = max(_HINDCAST_STEP, outbreak.cadence)
        origins = np.arange(len(series))[::-1][:_HINDCAST_DAYS:step][::-1]
        origins = origins[origins >= min(WEEK, len(series) - 1)]
        forecasts = self.view.damp(series[origins], learned.forecast(series, origins, reach))
        outcomes = np.vstack([series, np.full((reach, 3), np.nan)])
        errors = outcomes[origins[:, None] + np.arange(1, reach + 1)] - forecasts
        usual = _USUAL_LOG_ERROR if self.view.smoothed else 0.0
        notes = tuple(
            f"{reason}, so the last value of {self.view.columns[column]} is held."
            for column, reason in learned.failures.items()
        )
        return _Fit(forecasts[-1], Spread.of(errors, step, usual), notes)

    def predict_region(
        self, fit: _Fit, outbreak: Outbreak, horizon: int, samples: int, rng: np.random.Generator
    ) -> Paths:
        errors = fit.spread.sample(samples, rng)
        if not outbreak.has_deaths:
            errors[..., 2] = 0
        course = self.view.course(outbreak, fit.forecast[-horizon:], errors[:, -horizon:])
        flows = course.flows
        if self.view.smoothed:
            flows = Reporting.of(outbreak).apply(flows, rng)
            flows = rng.poisson(flows).astype(float) if outbreak.is_count else flows
        cases, recoveries, deaths = flows
        return Paths.from_daily(
            outbreak, cases, deaths, recoveries, rates=course.rates, notes=fit.notes
        )
