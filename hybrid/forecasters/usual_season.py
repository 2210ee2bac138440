"""`usual-season`: what earlier years brought, which a forecast of months ahead should beat."""

import numpy as np

from hybrid.data.series import Series, members
from hybrid.forecasters.series_forecaster import SeriesForecaster
from hybrid.forecasters.series_paths import SeriesPaths
from hybrid.options.catalogue import ModelOptions
from hybrid.seasons.history import History
from hybrid.seasons.usual import usual_paths


class UsualSeason(SeriesForecaster):
    """The quantiles of the same weeks or months in earlier years. It ignores the present."""

    name = "usual-season"
    quick = True

    def forecast(
        self, series: Series, steps: int, samples: int, rng: np.random.Generator
    ) -> SeriesPaths:
        window, seed = series.period.window, rng.integers(2**62)
        paths = []
        for _, one in members(series):
            # One stream for all, so that a path's cases and deaths follow the same year.
            stream = np.random.default_rng(seed)
            # Recoveries may be derived, and so have no reports at all.
            history = History.of(one, filled=one is not series)
            spans = usual_paths(history, -(-steps // window), samples, stream)
            share = window if one.signal.kind.is_summed else 1
            paths.append(spans.repeat(window, axis=1)[:, :steps] / share)
        return SeriesPaths.of(series, paths[0], dict(zip(series.parts, paths[1:], strict=True)))


def build(name: str, options: ModelOptions) -> UsualSeason:
    return UsualSeason()
