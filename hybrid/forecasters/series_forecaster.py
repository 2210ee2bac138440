"""The base of the models that forecast plain series."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import Self

import numpy as np

from hybrid.data.compartments import as_series
from hybrid.data.outbreak import Outbreak
from hybrid.data.series import Series
from hybrid.errors import HybridError
from hybrid.forecasters.compartment_paths import as_paths
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.protocol import attempt, refuse_hindsight, refuse_too_short
from hybrid.forecasters.series_paths import SeriesPaths
from hybrid.periods import PERIODS
from hybrid.signals import KINDS
from hybrid.types import Array


class SeriesForecaster(ABC):
    """A model of series as they are: give it a `name`, and write `forecast`.

    It is a `Forecaster` too, whose `fit` and `predict` follow from that.
    """

    name: str
    """The `model_id` in every table."""
    kinds: Collection[str] = tuple(kind.name for kind in KINDS)
    """Those of "flow", "level", "share" and "measurement" that it takes."""
    periods: Collection[str] = tuple(period.name for period in PERIODS)
    """Those of "day", "week" and "month" that it takes."""
    shortest_history: int = 8
    """The days of data that it needs."""

    def __repr__(self) -> str:
        return f"<Forecaster {self.name}>"

    @abstractmethod
    def forecast(
        self, series: Series, steps: int, samples: int, rng: np.random.Generator
    ) -> SeriesPaths | Array:
        """Sample paths of one series, as (sample, period) in its own unit.

        An array passes through `SeriesPaths.of`. An error costs only this series.

        Args:
            series: Cut at its origin, and repaired.
            steps: The number of periods that each path must have.
            samples: The number of paths.
            rng: The source of any random draws. Every series gets the same stream.
        """

    def learn(self, series: Sequence[Series], horizon: int, seed: int) -> "SeriesForecaster":
        """The model to forecast with, once it has seen all of a file. By default, this one.

        Args:
            series: All that the file has, each cut at its origin and repaired.
            horizon: The most days ahead that will be asked for.
            seed: What any random draws must follow from.
        """
        return self

    def forecast_each(
        self, series: Sequence[Series], steps: Sequence[int], samples: int, seed: int
    ) -> list[SeriesPaths | Exception]:
        """`forecast` of several series. Replace it if they are quicker to forecast together.

        Args:
            series: Those to forecast.
            steps: For each, the number of periods that its paths must have.
            samples: The number of paths of each.
            seed: What any random draws must follow from.
        """

        def paths(one: Series, count: int) -> SeriesPaths:
            refuse_unsuited(self, one)
            made = self.forecast(one, count, samples, np.random.default_rng(seed))
            is_plain = isinstance(made, np.ndarray) and made.ndim == 2 and np.isfinite(made).all()
            return SeriesPaths.of(one, np.asarray(made)) if is_plain else _as_given(made)

        return [attempt(paths, *pair) for pair in zip(series, steps, strict=True)]

    def study(self, outbreaks: Sequence[Outbreak], horizon: int, seed: int) -> "SeriesForecaster":
        """`learn`, as a `Forecaster` has it.

        Args:
            outbreaks: All that the file has.
            horizon: The most days ahead that will be asked for.
            seed: What any random draws must follow from.
        """
        return self.learn([as_series(outbreak.expected) for outbreak in outbreaks], horizon, seed)

    def fit(self, outbreaks: Sequence[Outbreak], horizon: int, seed: int) -> Self:
        """Keep what `predict` needs.

        Args:
            outbreaks: Those to forecast.
            horizon: The number of days that each path must have.
            seed: What any random draws must follow from.
        """
        self._asked = outbreaks, horizon, seed
        return self

    def predict(self, samples: int) -> list[Paths | Exception]:
        """For each outbreak in order, its daily paths or the error that prevented them.

        Args:
            samples: The number of paths of each.
        """
        outbreaks, horizon, seed = self._asked
        series = [as_series(outbreak) for outbreak in outbreaks]
        steps = [-(-horizon // one.period.days) for one in series]
        made = self.forecast_each(series, steps, samples, seed)
        return [
            paths if isinstance(paths, Exception) else as_paths(paths, outbreak, one, horizon)
            for paths, outbreak, one in zip(made, outbreaks, series, strict=True)
        ]


def _as_given(made: SeriesPaths | Array) -> SeriesPaths:
    """Its faults are named where all paths are checked."""
    return made if isinstance(made, SeriesPaths) else SeriesPaths(np.asarray(made))


def refuse_unsuited(forecaster: SeriesForecaster, series: Series) -> None:
    name, remedy = forecaster.name, "Choose another --model."
    if series.period.name not in forecaster.periods:
        raise HybridError(f"{name} does not forecast {series.period.adjective} data. {remedy}")
    if series.signal.kind.name not in forecaster.kinds:
        raise HybridError(f"{name} does not forecast a {series.signal.kind.name}. {remedy}")
    refuse_hindsight(forecaster, series.origin)
    days = len(series.values) * series.period.days
    refuse_too_short(name, days, forecaster.shortest_history, series.origin)
