"""What is kept of a season's paths, and its rows in the tables."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hybrid.data.days import iso
from hybrid.data.targets import over_weeks
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.quantiles import BOUND_LEVELS, BOUNDS, QUANTILE_LEVELS, sample_quantiles
from hybrid.periods import DAY
from hybrid.seasons.bounds import Season
from hybrid.seasons.history import History
from hybrid.seasons.peak import SeasonPaths
from hybrid.seasons.standing import Standing
from hybrid.types import Array, Indices


@dataclass(frozen=True, eq=False)
class SeasonOutlook:
    days: Indices
    """The last day of each of its weeks or months."""
    peak_chances: Array
    chance_passed: float
    peak_size: Array
    total: Array
    """These two at the `QUANTILE_LEVELS`."""
    intensities: dict[str, float]
    """The chance that the peak has each; empty without enough earlier seasons."""
    is_whole: bool
    """Whether the data reaches back to its start."""
    ahead: Indices
    """The last day of each week or month from the origin to its end."""
    bounds: Array
    """Their `BOUNDS`, as (period, bound)."""

    @classmethod
    def of(
        cls, prediction: Prediction, season: Season | None, late_factors: ArrayLike = ()
    ) -> "SeasonOutlook | None":
        if season is None:
            return None
        series = prediction.series
        history = History.of(series, season.first, filled=True)
        days, values = _weeks_or_months(prediction)
        paths = SeasonPaths.of(season, history, days, values, late_factors)
        if np.isnan(paths.values[0]).all():
            return None
        scale = Standing.of(History.of(series)).scale
        is_ahead = (days > series.last_day) & (days <= season.last)
        is_ahead &= (days - history.last_day) % series.period.window == 0
        size, total = sample_quantiles(np.column_stack([paths.peak_sizes, paths.totals]))
        return cls(
            paths.days,
            paths.peak_chances,
            paths.chance_passed,
            size,
            total,
            scale.chances(paths.peak_sizes) if scale else {},
            bool(np.isfinite(paths.values[0, 0])),
            days[is_ahead],
            sample_quantiles(values[:, is_ahead], BOUND_LEVELS),
        )

    def peak_day(self, level: float = 0.5) -> int:
        """The end of the period by which the peak has come with this chance."""
        return int(self.days[self.peak_chances.cumsum().searchsorted(level - 1e-9)])

    def rows(self) -> Iterator[tuple[str, str, str, float]]:
        """The target, output type, its id and the value of each row of `season.csv`."""
        chances = {
            "peak_week": dict(zip(map(iso, self.days), self.peak_chances.tolist(), strict=True)),
            "peak_intensity": self.intensities,
        }
        for target, own in chances.items():
            yield from ((target, "pmf", name, chance) for name, chance in own.items())
        for target, values in {"peak_size": self.peak_size, "season_total": self.total}.items():
            for level, value in zip(QUANTILE_LEVELS, values.tolist(), strict=True):
                yield target, "quantile", f"{level:g}", value

    def summary(self) -> dict[str, object]:
        return {
            "start": iso(self.days[0]),
            "end": iso(self.days[-1]),
            "peak_week": {name: iso(self.peak_day(level)) for name, level in BOUNDS.items()},
            "peak_size": bounds_of(self.peak_size),
            "season_total": bounds_of(self.total),
            "chance_peak_passed": self.chance_passed,
            "peak_intensity": self.intensities,
        }


def bounds_of(quantiles: Array) -> dict[str, float]:
    bounds = quantiles[np.searchsorted(QUANTILE_LEVELS, BOUND_LEVELS)]
    return dict(zip(BOUNDS, bounds.tolist(), strict=True))


def standing_row(standing: Standing) -> dict[str, object]:
    """A series' columns in the overview."""
    return {
        "intensity": standing.intensity,
        "epidemic_threshold": standing.scale.thresholds[0] if standing.scale else np.nan,
        "earlier_record": standing.record,
        "is_record": standing.is_record,
    }


def _weeks_or_months(prediction: Prediction) -> tuple[Indices, Array]:
    """The days on which one ends, and each path's value. Those of a nowcast come first."""
    series, values = prediction.series, prediction.paths.values
    horizons, is_daily = prediction.horizons, series.period == DAY
    if is_daily:
        start = np.broadcast_to(prediction.start(series.key.signal).values, (len(values), 7))
        values = over_weeks(series.signal, np.hstack([start, values]))
    # The nowcast of a daily level is that of a day, and not of its week.
    if series.target in prediction.nowcast and not (is_daily and series.signal.kind.is_stock):
        past, finals = prediction.nowcast[series.target]
        horizons, values = np.append(past, horizons), np.hstack([finals, values])
    return series.last_day + horizons, values
