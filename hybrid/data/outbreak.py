"""One series up to an origin, as SIRD sees it: what the hybrids and the fits receive."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from hybrid.data.keys import SeriesKey
from hybrid.data.nowcasting.estimate import Nowcast
from hybrid.data.series import Repair
from hybrid.data.series_plots import plot_repaired
from hybrid.periods import WEEK
from hybrid.result import Result
from hybrid.signals import SIGNALS
from hybrid.types import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Outbreak(Result):
    """Repaired cumulative counts on consecutive days, the last of which is the origin.

    No count falls or is missing, and `recovered + deaths <= cases <= population`. Whatever the
    `signal`, it is in `cases`: admissions, rates and shares are ways to see the flow of infections.
    """

    region: str
    """The location's name."""
    population: float
    """The number of people; see `has_population`."""
    dates: pd.DatetimeIndex
    """Every day from the first to the origin."""
    cases: Array
    """The running total on each of the `dates`."""
    recovered: Array
    """Reported or derived; see `recovery_days`."""
    deaths: Array
    """All zero where the data has no deaths; see `has_deaths`."""
    reported: dict[str, Array] = field(default_factory=dict)
    """The running totals of each series that the data has, with NaN on days without a report.

    Counts are as published. For a rate, a share or a level, they are `cases` on the days with a
    report: repaired, summed and scaled. `Series.reported` has those in the file's own unit.
    """
    cadence: int = 1
    """Days between the rows of the data: 1, or 7 if the days between were interpolated."""
    recovery_days: int | None = None
    """Set if the latest recoveries are derived, as the cases of this many days before."""
    repairs: tuple[Repair, ...] = ()
    """Each change that was made to the published counts."""
    group: str | None = None
    """Such as an age band, if the data has groups."""
    signal: str = "cases"
    """What `cases` counts or measures."""
    scale: float = 1.0
    """The counts that stand for one unit of a rate or a share."""
    has_population: bool = True
    """False if `population` only stands in for one that is unknown or does not apply."""
    doubts: dict[str, str] = field(default_factory=dict)
    """Each thing that is in doubt about the latest reports, with a few words for it."""
    nowcasts: dict[str, Nowcast] = field(default_factory=dict)
    """What the last periods of "cases" and "deaths" will come to, if they are still filling in."""
    jump: Literal["real", "backlog"] | None = None
    """In an interpretation, what an undecided jump in the latest cases is taken for."""
    interpretations: tuple["Interpretation", ...] = ()
    """What a model is given in its place, where the latest reports cannot be taken as they are."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What is in doubt about the latest reports."""
        return tuple(self.doubts)

    @property
    def expected(self) -> "Outbreak":
        """The first of its interpretations, which trends are read from."""
        return self.interpretations[0].outbreak if self.interpretations else self

    @property
    def key(self) -> SeriesKey:
        """Its location, group and signal."""
        return SeriesKey(self.region, self.group, self.signal)

    @property
    def is_count(self) -> bool:
        """Whether `cases` are people, whose number is whole and subject to chance."""
        return SIGNALS[self.signal].is_count

    @cached_property
    def origin(self) -> pd.Timestamp:
        """The last day of data."""
        return self.dates[-1]

    @property
    def has_deaths(self) -> bool:
        """Whether the data reports deaths."""
        return "deaths" in self.reported

    @property
    def susceptible(self) -> Array:
        """The people who have not yet been a case."""
        return self.population - self.cases

    @property
    def infected(self) -> Array:
        """The active cases."""
        return self.cases - self.recovered - self.deaths

    @property
    def compartments(self) -> Array:
        """S, I, R and D as four rows."""
        return np.stack([self.susceptible, self.infected, self.recovered, self.deaths])

    def summary(self) -> pd.DataFrame:
        """The last seven days of each weekly target, as reported and as repaired.

        The values are in the unit of the data, and before any nowcast.
        """
        table = pd.DataFrame(
            {"location": self.region, "target": target, "date": self.origin, **values.iloc[-1]}
            for target, values in self._weeks().items()
        )
        return table if self.group is None else table.assign(group=self.group)

    def plot(self) -> "Figure":
        """The weekly values as they were reported, and where repairs changed them."""
        return plot_repaired(self.key, self._weeks())

    def _weeks(self) -> dict[str, pd.DataFrame]:
        signal = SIGNALS[self.signal]
        targets = {"cases": signal.main_target(WEEK)}
        targets |= {"deaths": "weekly_deaths"} if self.has_deaths else {}
        unit = self.scale * (1 if signal.kind.is_summed else 7)
        weeks = {}
        for name, target in targets.items():
            totals = {"reported": self.reported.get(name, np.nan), "repaired": getattr(self, name)}
            values = pd.DataFrame(totals, self.dates).diff(7) / unit
            weeks[target] = values.iloc[:: -self.cadence].iloc[::-1]
        return weeks

    def _headline(self) -> str:
        return f"of {self.key} from {self.dates[0]:%Y-%m-%d} to {self.origin:%Y-%m-%d}"

    def _remarks(self) -> Iterable[str]:
        return (*self.notes, *(repair.description for repair in self.repairs))


@dataclass(frozen=True, eq=False)
class Interpretation:
    """One way to read the latest reports, and the share of the paths that start from it."""

    outbreak: Outbreak
    weight: float
    nowcasts: dict[str, Nowcast] = field(default_factory=dict)
    """Those whose medians complete the outbreak. Each path starts from one of their samples."""
