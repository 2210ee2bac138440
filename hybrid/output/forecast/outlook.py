"""What is kept of one prediction once its paths are gone: a few kilobytes, enough for a report."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hybrid.data.keys import SeriesKey
from hybrid.data.series import Series, is_unreported, last_periods
from hybrid.data.targets import estimated_targets, reported_targets
from hybrid.epidemic.renewal import has_rt, latest_rt
from hybrid.epidemic.sird import RATE_NAMES
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.quantiles import (
    BOUND_LEVELS,
    BOUNDS,
    QUANTILE_LEVELS,
    quantiles_of_each,
    sample_quantiles,
)
from hybrid.forecasters.series_paths import by_signal
from hybrid.output.forecast.season import SeasonOutlook
from hybrid.output.forecast.thresholds import Exceedance, Threshold, beds_needed, exceedances
from hybrid.output.style import amount, day_and_month
from hybrid.output.tables import draw_paths
from hybrid.periods import DAY, MONTH, WEEK
from hybrid.seasons.history import History
from hybrid.seasons.standing import Standing
from hybrid.signals import COUNT, Signal
from hybrid.types import Array, Indices

PERIODS_SHOWN = {DAY: 85, WEEK: 13, MONTH: 25}
FEWEST_CASES = 10
"""In a week. With fewer, a ratio of two weeks is mostly noise."""

_GROWTH_HORIZON = 14
_RATE_PATHS = 250  # Rates are only drawn, and this many paths give smooth bands.


@dataclass(frozen=True, eq=False)
class Outlook:
    model: str
    recent: Series
    """The series' last weeks, with all its repairs, as completed by any nowcast."""
    nowcast: dict[str, tuple[Indices, Array]]
    """By target: horizons of 0 and below, and their `BOUNDS`."""
    days: Indices
    """The days after the origin that have a value."""
    horizons: tuple[int, ...]
    """The requested horizons, each moved back to one of `days`."""
    bounds: dict[str, Array]
    """`BOUNDS` as (day, bound), of each target and of each rate that the model has."""
    growth_horizon: int
    chance_of_growth: float
    """That the week which ends at `growth_horizon` is higher than the last one."""
    exceedances: tuple[Exceedance, ...]
    beds_needed: dict[int, float]
    notes: tuple[str, ...]
    generation_days: float
    doubted_rt: tuple[float, float, float] | None
    """The `renewal_rt` of a series with alternatives, which `recent` no longer has."""
    scenarios: dict[str, dict[str, Array]]
    """Each scenario's `bounds`."""
    averted: dict[str, dict[str, Array]]
    """For each scenario and signal, `BOUNDS` of the count that it has averted by each day."""
    history: History
    season: SeasonOutlook | None

    @classmethod
    def of(
        cls,
        prediction: Prediction,
        horizons: Sequence[int],
        thresholds: Iterable[Threshold] = (),
        generation_days: float = 5,
        season: SeasonOutlook | None = None,
    ) -> "Outlook":
        series, days = prediction.series, prediction.horizons
        reached, period = _reached(prediction, horizons), series.period
        growth_horizon = int(days[: period.count(_GROWTH_HORIZON)][-1])
        recent = last_periods(series, PERIODS_SHOWN[period] + period.window)
        return cls(
            prediction.model,
            recent,
            {
                target: (h, sample_quantiles(v, BOUND_LEVELS))
                for target, (h, v) in prediction.nowcast.items()
            },
            days,
            reached,
            _bounds(prediction),
            growth_horizon,
            _chance_of_growth(prediction, recent, growth_horizon),
            exceedances(prediction, thresholds, reached),
            beds_needed(prediction, reached),
            tuple(prediction.paths.notes),
            generation_days,
            latest_rt(series, generation_days) if series.alternatives else None,
            {name: _bounds(prediction.under(name)) for name in prediction.scenarios},
            {name: _averted(prediction, name) for name in prediction.scenarios},
            History.of(series),
            season,
        )

    @property
    def key(self) -> SeriesKey:
        return self.recent.key

    @property
    def signal(self) -> Signal:
        return self.recent.signal

    @property
    def target(self) -> str:
        """The one that people plan by."""
        return self.recent.target

    @cached_property
    def standing(self) -> Standing:
        """Against its earlier seasons."""
        return Standing.of(self.history)

    @cached_property
    def renewal_rt(self) -> tuple[float, float, float]:
        """Cori's estimate for the last week, and its 95% interval."""
        return self.doubted_rt or latest_rt(self.recent, self.generation_days)

    def date(self, days: int) -> pd.Timestamp:
        """So many days after its origin."""
        return self.recent.origin + pd.Timedelta(days=days)

    def at(
        self, target: str, horizon: int, bounds: dict[str, Array] | None = None
    ) -> dict[str, float]:
        """From the forecast's own bounds, or from others such as a scenario's."""
        row = (bounds or self.bounds)[target][self.days.searchsorted(horizon)]
        return dict(zip(BOUNDS, row.tolist(), strict=True))

    @cached_property
    def weeks(self) -> Array:
        """The estimate of its `target` in each of the last weeks, or months in monthly data."""
        return a_span_apart(estimated_targets(self.recent)[self.target], self.recent)

    @cached_property
    def reported_weeks(self) -> Array:
        """As they were published, which repairs and nowcasts may have changed in `weeks`."""
        return a_span_apart(reported_targets(self.recent)[self.target], self.recent)

    def week(self, weeks_ago: int) -> float:
        return float(self.weeks[-1 - weeks_ago]) if weeks_ago < len(self.weeks) else math.nan

    @property
    def last_week(self) -> float:
        return self.week(0)

    @property
    def week_before(self) -> float:
        return self.week(1)

    @property
    def reported_last_week(self) -> float:
        return float(self.reported_weeks[-1])

    @property
    def last_week_in_words(self) -> str:
        """Such as "an estimated 1,250 in the week to 7 December"."""
        told = amount(self.last_week, self.signal)
        is_reported = told == amount(self.reported_last_week, self.signal)
        return f"{'an estimated ' * (not is_reported)}{told} {self.when(self.recent.origin)}"

    def when(self, day: pd.Timestamp) -> str:
        span = self.recent.period.span.name
        return f"{'on' if self.signal.kind.is_stock else f'in the {span} to'} {day_and_month(day)}"

    @property
    def fewest(self) -> float:
        """The least that a week must have for its change to mean anything."""
        return FEWEST_CASES if self.signal.unit == COUNT else self.signal.unit.smallest / 100

    @property
    def weekly_change(self) -> float:
        """Last week over the week before, less one. NaN if that had too little, or it no report."""
        before = math.nan if is_unreported(self.recent) else self.week_before
        return self.last_week / before - 1 if before >= self.fewest else math.nan

    @property
    def rt(self) -> float:
        """Rₜ from the weekly growth, for a fixed generation time.

        SIRD's own Rₜ divides by the recoveries, which many regions report in lumps or never.
        """
        if not (self.last_week >= self.fewest and has_rt(self.recent)):
            return math.nan
        return (1 + self.weekly_change) ** (self.generation_days / 7)


def a_span_apart(values: Array, series: Series) -> Array:
    """Of a value for each period, those that end its last weeks or months."""
    return values[:: -series.period.window][::-1]


def _reached(prediction: Prediction, horizons: Iterable[int]) -> tuple[int, ...]:
    """Each horizon moved back to the end of a period."""
    series = prediction.series
    steps = {series.period.within(series.last_day, horizon) for horizon in horizons} - {0}
    return tuple(int(prediction.horizons[step - 1]) for step in sorted(steps))


def _chance_of_growth(prediction: Prediction, recent: Series, horizon: int) -> float:
    """Against the estimate of the last week that the chart draws."""
    now = estimated_targets(recent)[recent.target][-1]
    if len(recent.values) <= recent.period.window or math.isnan(now):
        return math.nan
    ahead = prediction.samples[recent.target][:, prediction.horizons.searchsorted(horizon)]
    least_rise = 0.5 if recent.signal.unit == COUNT else 1e-9 * now + 1e-300
    return float(np.mean(ahead - now >= least_rise))


def _bounds(prediction: Prediction) -> dict[str, Array]:
    columns = np.searchsorted(QUANTILE_LEVELS, BOUND_LEVELS)
    bounds = {
        target: values.take(columns, axis=1) for target, values in prediction.quantiles.items()
    }
    if (rates := prediction.paths.rates) is not None:
        drawn = rates.swapaxes(1, 2).take(draw_paths(rates.shape[1], _RATE_PATHS), axis=2)
        bounds.update(
            zip(RATE_NAMES, quantiles_of_each(drawn.swapaxes(1, 2), BOUND_LEVELS), strict=True)
        )
    return bounds


def _averted(prediction: Prediction, scenario: str) -> dict[str, Array]:
    series = prediction.series
    usual, changed = (
        by_signal(series, p) for p in (prediction.paths, prediction.scenarios[scenario])
    )
    return {
        name: sample_quantiles((usual[name] - changed[name]).cumsum(axis=1), BOUND_LEVELS)
        for name in (series.key.signal, "deaths")
        if name in changed and series.signal.is_count
    }
