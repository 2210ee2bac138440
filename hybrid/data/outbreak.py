"""One region's counts up to an origin: the value that every model and fit receives."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hybrid.types import Array


@dataclass(frozen=True)
class Repair:
    """One kind of change made to one series between two dates."""

    kind: str
    series: str
    first: pd.Timestamp
    last: pd.Timestamp
    size: float
    """People moved, added or removed."""
    description: str


@dataclass(frozen=True, eq=False)
class Outbreak:
    """Repaired cumulative counts on consecutive days, the last of which is the origin.

    No count falls or is missing, and `recovered + deaths <= cases <= population`.
    """

    region: str
    population: float
    dates: pd.DatetimeIndex
    cases: Array
    recovered: Array
    deaths: Array
    """All zero where the data has no deaths; see `has_deaths`."""
    reported: dict[str, Array] = field(default_factory=dict)
    """The cumulative series that the data has, as published: NaN on days without a report."""
    cadence: int = 1
    """Days between the rows of the data: 1, or 7 if the days between were interpolated."""
    recovery_days: int | None = None
    """Set if the latest recoveries are derived, as the cases of this many days before."""
    repairs: tuple[Repair, ...] = ()

    @property
    def origin(self) -> pd.Timestamp:
        return self.dates[-1]

    @property
    def has_deaths(self) -> bool:
        return "deaths" in self.reported

    @property
    def susceptible(self) -> Array:
        return self.population - self.cases

    @property
    def infected(self) -> Array:
        return self.cases - self.recovered - self.deaths

    @property
    def compartments(self) -> Array:
        """S, I, R and D as four rows."""
        return np.stack([self.susceptible, self.infected, self.recovered, self.deaths])
