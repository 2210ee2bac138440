"""The forecast hubs' flat line, which every model should beat."""

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.protocol import RegionalForecaster
from hybrid.options.catalogue import ModelOptions
from hybrid.types import Array


class Baseline(RegionalForecaster[tuple[Array, Array]]):
    """Last week's incidence, walking at random by the region's past week-to-week changes."""

    name = "baseline"
    quick = True

    def fit_region(self, outbreak: Outbreak, horizon: int, seed: int) -> tuple[Array, Array]:
        totals = np.stack([outbreak.cases, outbreak.deaths, outbreak.recovered], axis=1)
        week = min(7, len(totals) - 1)
        daily_means = (totals[week:] - totals[:-week]) / week
        if len(daily_means) > week:
            return daily_means[-1], daily_means[week:] - daily_means[:-week]
        # With no whole week before the last, the daily counts' scatter stands in for changes.
        return daily_means[-1], np.diff(totals, axis=0) - daily_means[-1]

    def predict_region(
        self,
        fit: tuple[Array, Array],
        outbreak: Outbreak,
        horizon: int,
        samples: int,
        rng: np.random.Generator,
    ) -> Paths:
        level, changes = fit
        shape = (-(-samples // 2), -(-horizon // 7))
        steps = rng.choice(changes, shape) * rng.choice([-1, 1], (*shape, 1))
        # Each path has its mirror image, so the median is exactly the flat line.
        weeks = level + np.concatenate([steps, -steps])[:samples].cumsum(axis=1)
        days = np.repeat(weeks, 7, axis=1)[:, :horizon]
        return Paths.from_daily(outbreak, *np.moveaxis(days, 2, 0))


def build(name: str, options: ModelOptions) -> Baseline:
    return Baseline()
