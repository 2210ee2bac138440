"""One model's forecast of one series, from which every target and quantile is derived."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hybrid.data.outbreak import Outbreak
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.targets import LEAD_IN, QUANTILE_LEVELS, targets_of
from hybrid.signals import TARGETS
from hybrid.types import Array, Indices


@dataclass(frozen=True, eq=False)
class Prediction:
    model: str
    outbreak: Outbreak
    paths: Paths
    past: dict[str, Array] | None = None
    """Each path's own `last_totals`, where the latest reports are in doubt."""
    nowcast: dict[str, tuple[Indices, Array]] = field(default_factory=dict)
    """By target: horizons of 0 and below, and each path's final values there."""
    scenarios: dict[str, Paths] = field(default_factory=dict)

    def under(self, scenario: str) -> "Prediction":
        return replace(self, paths=self.scenarios[scenario], scenarios={})

    @property
    def horizons(self) -> Indices:
        """The days after the origin that have a value: every seventh for weekly data."""
        cadence = self.outbreak.cadence
        return np.arange(cadence, self.paths.cases.shape[1] + 1, cadence)

    @property
    def dates(self) -> pd.DatetimeIndex:
        return self.outbreak.origin + pd.to_timedelta(self.horizons, "D")

    def samples(self) -> dict[str, Array]:
        """Each target's paths as (sample, horizon)."""
        return {target: np.maximum(values, 0) for target, values in self._targets().items()}

    @cached_property
    def quantiles(self) -> dict[str, Array]:
        """Each target's `QUANTILE_LEVELS` as (horizon, level)."""
        targets = self._targets().items()
        return {target: np.maximum(sample_quantiles(values), 0) for target, values in targets}

    def _targets(self) -> dict[str, Array]:
        """May be a rounding error below zero."""
        futures = {"cases": self.paths.cases}
        if self.paths.deaths is not None and self.outbreak.has_deaths:
            futures["deaths"] = self.paths.deaths
        if self.paths.recovered is not None:
            futures["recovered"] = self.paths.recovered
        totals = {}
        for name, future in futures.items():
            # Column-major, so that each day's samples lie together for sorting.
            totals[name] = np.empty((len(future), LEAD_IN + future.shape[1]), order="F")
            totals[name][:, :LEAD_IN] = self.past_totals(name)[:, 1:]
            totals[name][:, LEAD_IN:] = future
        cadence = self.outbreak.cadence
        return {
            target: values
            for target, values in targets_of(self.outbreak, totals, cadence).items()
            if TARGETS[target].days in (0, 7, cadence)
        }

    def past_totals(self, series: str) -> Array:
        """`last_totals` as (sample or 1, day)."""
        return self.past[series] if self.past else last_totals(self.outbreak, series)[None]


def last_totals(outbreak: Outbreak, series: str) -> Array:
    """The totals that span the last week. Weekly sums include these days as they were reported."""
    repaired, days = getattr(outbreak, series), LEAD_IN + 1
    totals, reported = repaired[-days:], outbreak.reported.get(series, repaired)[-days:]
    # Shifted to meet the repaired total, from which the paths start.
    reported = reported - reported[-1] + totals[-1]
    totals = np.where(np.isnan(reported), totals, np.minimum(reported, totals[-1]))
    return np.concatenate([np.full(days - len(totals), totals[0]), totals])


def sample_quantiles(samples: Array, levels: Array = QUANTILE_LEVELS) -> Array:
    """`numpy.quantile` of (sample, day) as (day, level); one sort is several times faster."""
    ordered = np.sort(samples.T, axis=1)
    position = levels * (len(samples) - 1)
    below = position.astype(int)
    low, high = ordered[:, below], ordered[:, np.minimum(below + 1, len(samples) - 1)]
    return np.minimum(low + (position - below) * (high - low), high)
