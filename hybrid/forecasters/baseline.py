"""The forecast hubs' flat line, which every model should beat."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hybrid.data.series import Series, members
from hybrid.forecasters.series_forecaster import SeriesForecaster
from hybrid.forecasters.series_paths import SeriesPaths
from hybrid.options.catalogue import ModelOptions
from hybrid.types import Array


class Baseline(SeriesForecaster):
    """The last week or month, walking at random by the past changes from one to the next."""

    name = "baseline"
    quick = True

    def forecast(
        self, series: Series, steps: int, samples: int, rng: np.random.Generator
    ) -> SeriesPaths:
        window = series.signal.window(series.period)
        values = np.stack([own.values for _, own in members(series)], axis=1)
        # The first of some running totals tells nothing about its own period.
        level, changes = _level_and_changes(values[int(len(values) > 1) :], window)
        shape = (-(-samples // 2), -(-steps // window))
        moves = rng.choice(changes, shape) * rng.choice([-1, 1], (*shape, 1))
        # Each path has its mirror image, so the median is exactly the flat line.
        walks = level + np.concatenate([moves, -moves])[:samples].cumsum(axis=1)
        own, *parts = np.moveaxis(np.repeat(walks, window, axis=1)[:, :steps], 2, 0)
        return SeriesPaths.of(series, own, dict(zip(series.parts, parts, strict=True)))


def _level_and_changes(values: Array, window: int) -> tuple[Array, Array]:
    window = min(window, len(values))
    means = sliding_window_view(values, window, axis=0).mean(axis=-1)
    if len(means) > window:
        return means[-1], means[window:] - means[:-window]
    # With no whole week before the last, the scatter of the values stands in for changes.
    return means[-1], values - means[-1]


def build(name: str, options: ModelOptions) -> Baseline:
    return Baseline()
