"""What is kept of one prediction once its paths are gone: a few kilobytes, enough for a report."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybrid.data.keys import SeriesKey
from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.renewal import latest_rt
from hybrid.epidemic.sird import RATE_NAMES
from hybrid.forecasters.prediction import Prediction, sample_quantiles
from hybrid.forecasters.targets import QUANTILE_LEVELS, targets_of, with_lead_in
from hybrid.output.forecast.thresholds import Exceedance, Threshold, exceedances
from hybrid.output.tables import draw_paths
from hybrid.signals import SIGNALS, Signal
from hybrid.types import Array, Indices

BOUNDS = {"median": 0.5, "lower_50": 0.25, "upper_50": 0.75, "lower_95": 0.025, "upper_95": 0.975}
HISTORY_DAYS = 84
FEWEST_CASES = 10
"""In a week. With fewer, a ratio of two weeks is mostly noise."""

_LEVELS = np.array(list(BOUNDS.values()))
_GROWTH_HORIZON = 14
_RATE_PATHS = 250  # Rates are only drawn, and this many paths give smooth bands.


@dataclass(frozen=True, eq=False)
class Outlook:
    model: str
    recent: Outbreak
    """The outbreak's last weeks, with all its repairs, as completed by any nowcast."""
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
    """That the week which ends at `growth_horizon` has more cases than the last one."""
    exceedances: tuple[Exceedance, ...]
    notes: tuple[str, ...]
    generation_days: float
    renewal_rt: tuple[float, float, float]
    """Cori's estimate for the last week, and its 95% interval."""
    scenarios: dict[str, dict[str, Array]]
    """Each scenario's `bounds`."""
    averted: dict[str, dict[str, Array]]
    """For each scenario and signal, `BOUNDS` of the count that it has averted by each day."""

    @classmethod
    def of(
        cls,
        prediction: Prediction,
        horizons: Sequence[int],
        thresholds: Iterable[Threshold] = (),
        generation_days: float = 5,
    ) -> "Outlook":
        outbreak, days = prediction.outbreak, prediction.horizons
        reached = tuple(sorted({day - day % outbreak.cadence for day in horizons} - {0}))
        growth_horizon = min(_GROWTH_HORIZON, int(days[-1]))
        return cls(
            prediction.model,
            _last_days(outbreak, HISTORY_DAYS + 8),
            {
                target: (h, sample_quantiles(v, _LEVELS))
                for target, (h, v) in prediction.nowcast.items()
            },
            days,
            reached,
            _bounds(prediction),
            growth_horizon,
            _chance_of_growth(prediction, growth_horizon),
            exceedances(prediction, thresholds, reached),
            tuple(prediction.paths.notes),
            generation_days,
            latest_rt(outbreak, generation_days),
            {name: _bounds(prediction.under(name)) for name in prediction.scenarios},
            {name: _averted(prediction, name) for name in prediction.scenarios},
        )

    @property
    def region(self) -> str:
        return self.recent.region

    @property
    def key(self) -> SeriesKey:
        return self.recent.key

    def at(
        self, target: str, horizon: int, bounds: dict[str, Array] | None = None
    ) -> dict[str, float]:
        """From the forecast's own bounds, or from others such as a scenario's."""
        row = (bounds or self.bounds)[target][horizon // self.recent.cadence - 1]
        return dict(zip(BOUNDS, row.tolist(), strict=True))

    @property
    def signal(self) -> Signal:
        return SIGNALS[self.recent.signal]

    @property
    def last_week(self) -> float:
        return self.week(0)

    @property
    def reported_last_week(self) -> float:
        """As it was published, which repairs and nowcasts may have changed in `last_week`."""
        week, outbreak = self.reported_week(self.signal.weekly), self.recent
        # Totals cannot tell a week that follows a missing one, but no repair changes a rate.
        is_as_published = not (outbreak.is_count or self.nowcast) and outbreak.cadence == 7
        return self.last_week if math.isnan(week) and is_as_published else week

    def reported_week(self, target: str) -> float:
        if "cases" not in self.recent.reported:
            return math.nan
        published = targets_of(self.recent, with_lead_in(self.recent.reported))
        return float(published[target][-1]) if target in published else math.nan

    @property
    def week_before(self) -> float:
        return self.week(1)

    @property
    def fewest(self) -> float:
        """The least that a week must have for its change to mean anything."""
        return FEWEST_CASES if self.signal.is_count else self.signal.unit.smallest / 100

    @property
    def weekly_change(self) -> float:
        """Last week over the week before, less one. NaN if that had too little."""
        before = self.week_before
        return self.last_week / before - 1 if before >= self.fewest else math.nan

    @property
    def rt(self) -> float:
        """Rₜ from the weekly growth, for a fixed generation time.

        SIRD's own Rₜ divides by the recoveries, which many regions report in lumps or never.
        """
        enough = self.last_week >= self.fewest
        return (1 + self.weekly_change) ** (self.generation_days / 7) if enough else math.nan

    def week(self, weeks_ago: int) -> float:
        unit = self.recent.scale * (7 if not self.signal.kind.is_summed else 1)
        return _week_of_cases(self.recent, weeks_ago) / unit


def _week_of_cases(outbreak: Outbreak, weeks_ago: int) -> float:
    end = len(outbreak.cases) - 1 - 7 * weeks_ago
    return float(outbreak.cases[end] - outbreak.cases[end - 7]) if end >= 7 else math.nan


def _chance_of_growth(prediction: Prediction, horizon: int) -> float:
    """Each path is held against its own last week, which differs where that is in doubt."""
    if len(prediction.outbreak.dates) <= 7:
        return math.nan
    past, cases = prediction.past_totals("cases"), prediction.paths.cases
    start = cases[:, horizon - 8] if horizon > 7 else past[:, horizon]
    return float(np.mean(cases[:, horizon - 1] - start >= past[:, -1] - past[:, 0] + 0.5))


def _bounds(prediction: Prediction) -> dict[str, Array]:
    columns = np.searchsorted(QUANTILE_LEVELS, _LEVELS)
    bounds = {target: values[:, columns] for target, values in prediction.quantiles.items()}
    if (rates := prediction.paths.rates) is not None:
        step = prediction.outbreak.cadence
        drawn = rates[..., step - 1 :: step][:, draw_paths(rates.shape[1], _RATE_PATHS)]
        for name, values in zip(RATE_NAMES, drawn, strict=True):
            bounds[name] = sample_quantiles(values, _LEVELS)
    return bounds


def _averted(prediction: Prediction, scenario: str) -> dict[str, Array]:
    outbreak, changed = prediction.outbreak, prediction.scenarios[scenario]
    signals = {"cases": outbreak.signal} if outbreak.is_count else {}
    if outbreak.has_deaths and changed.deaths is not None:
        signals["deaths"] = "deaths"
    return {
        signal: sample_quantiles(fewer[:, prediction.horizons - 1], _LEVELS)
        for series, signal in signals.items()
        for fewer in [getattr(prediction.paths, series) - getattr(changed, series)]
    }


def _last_days(outbreak: Outbreak, days: int) -> Outbreak:
    """Copied, since a slice would keep the whole history alive."""
    expected = outbreak.expected
    return replace(
        outbreak,
        dates=outbreak.dates[-days:].copy(deep=True),
        cases=expected.cases[-days:].copy(),
        recovered=expected.recovered[-days:].copy(),
        deaths=expected.deaths[-days:].copy(),
        reported={name: totals[-days:].copy() for name, totals in outbreak.reported.items()},
        repairs=expected.repairs,
        nowcasts={},
        interpretations=(),
    )
