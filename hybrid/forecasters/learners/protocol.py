"""What a learner must offer, and the simplest one."""

from dataclasses import dataclass, field
from typing import Protocol, Self

import numpy as np

from hybrid.types import Array, Indices


class Learned(Protocol):
    @property
    def failures(self) -> dict[int, str]:
        """Why a column has no model; such a column is held at its last value."""

    def forecast(self, series: Array, origins: Indices, horizon: int) -> Array:
        """The days after each origin as (origin, day, column), from the rows up to that origin."""


class Learner(Protocol):
    def fit(self, series: Array, horizon: int, seed: int, earlier: Learned | None) -> Learned:
        """Learn from a finite series (day, column).

        `earlier` was learned from a shorter past of the same series, and may save work.
        """


@dataclass(frozen=True)
class Hold:
    """Persistence: every column stays at its last value."""

    failures: dict[int, str] = field(default_factory=dict)

    def fit(self, series: Array, horizon: int, seed: int, earlier: Learned | None) -> Self:
        return self

    def forecast(self, series: Array, origins: Indices, horizon: int) -> Array:
        return np.repeat(series[origins, None], horizon, axis=1)
