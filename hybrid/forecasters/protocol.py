"""What a model must offer to be forecast with, compared and scheduled."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Generic, Protocol, Self, TypeVar, runtime_checkable

import numpy as np
import pandas as pd

from hybrid.data.outbreak import Outbreak
from hybrid.errors import HybridError
from hybrid.forecasters.paths import Paths

Fit = TypeVar("Fit")


@runtime_checkable
class Forecaster(Protocol):
    """A model of many outbreaks at once. `SeriesForecaster` is the simpler way to write one.

    A model that was trained beforehand on real counts also has a `last_date_seen`, so that
    origins before it are refused. One that learns from the file's other series has
    `study(outbreaks, horizon, seed)`, which is given them all and returns the model to fit.
    """

    name: str
    """The `model_id` in every table."""

    def fit(self, outbreaks: Sequence[Outbreak], horizon: int, seed: int) -> object:
        """Learn what is needed to forecast `horizon` days past each outbreak's origin.

        Args:
            outbreaks: The series to forecast, each cut at its origin and repaired.
            horizon: The number of days that each path must have.
            seed: What any random draws must follow from.
        """

    def predict(self, samples: int) -> Sequence[Paths | Exception]:
        """For each outbreak in order: `samples` paths, or the error that prevented them.

        Args:
            samples: The number of paths of each outbreak.
        """


class RegionalForecaster(ABC, Generic[Fit]):
    """Base of the models that treat each region apart, so that one may fail alone.

    Every region gets the same random stream: its forecast cannot depend on its neighbours.
    """

    name: str
    shortest_history = 8
    quick = False
    """Whether a series takes milliseconds. Otherwise each is a task of its own."""

    def __repr__(self) -> str:
        return f"<Forecaster {self.name}>"

    @abstractmethod
    def fit_region(self, outbreak: Outbreak, horizon: int, seed: int) -> Fit: ...

    @abstractmethod
    def predict_region(
        self, fit: Fit, outbreak: Outbreak, horizon: int, samples: int, rng: np.random.Generator
    ) -> Paths: ...

    def fit(self, outbreaks: Sequence[Outbreak], horizon: int, seed: int) -> Self:
        self._horizon, self._seed = horizon, seed
        self._fits = [(outbreak, attempt(self._checked_fit, outbreak)) for outbreak in outbreaks]
        return self

    def predict(self, samples: int) -> list[Paths | Exception]:
        return [
            fit if isinstance(fit, Exception) else attempt(self._sample, fit, outbreak, samples)
            for outbreak, fit in self._fits
        ]

    def _checked_fit(self, outbreak: Outbreak) -> Fit:
        refuse_hindsight(self, outbreak.origin)
        # A weekly row stands for the seven days that end on its date.
        days = len(outbreak.dates) + outbreak.cadence - 1
        refuse_too_short(self.name, days, self.shortest_history, outbreak.origin)
        return self.fit_region(outbreak, self._horizon, self._seed)

    def _sample(self, fit: Fit, outbreak: Outbreak, samples: int) -> Paths:
        rng = np.random.default_rng(self._seed)
        return self.predict_region(fit, outbreak, self._horizon, samples, rng)


def refuse_hindsight(forecaster: Forecaster, origin: pd.Timestamp) -> None:
    seen = getattr(forecaster, "last_date_seen", None)
    if seen is not None and (seen := pd.Timestamp(seen)) > origin:
        raise HybridError(
            f"{forecaster.name} has seen counts up to {seen:%Y-%m-%d}, after the origin "
            f"{origin:%Y-%m-%d}. Forecast from {seen:%Y-%m-%d} or later, or use a --checkpoint "
            "that was trained on earlier data."
        )


def refuse_too_short(model: str, days: int, needed: int, origin: pd.Timestamp) -> None:
    if days < needed:
        raise HybridError(
            f"Too little history: {days} days up to {origin:%Y-%m-%d}, and {model} needs {needed}. "
            "Choose a later --origin, an earlier --start or another --model."
        )


def is_quick(forecaster: Forecaster) -> bool | None:
    """None for a user's model that does not say."""
    return getattr(forecaster, "quick", None)


def attempt(function: Callable[..., Any], *arguments: object) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        return error
