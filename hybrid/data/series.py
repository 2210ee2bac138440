"""One series up to an origin: a value for each day, week or month, in the file's own unit."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from hybrid.data.days import date_index, timestamp
from hybrid.data.keys import SeriesKey
from hybrid.data.nowcasting.estimate import Nowcast
from hybrid.data.stays import Stay
from hybrid.periods import Period
from hybrid.signals import SIGNALS, Signal
from hybrid.types import Array, Indices


@dataclass(frozen=True)
class Repair:
    """One kind of change made to one series between two dates."""

    kind: str
    series: str
    first: pd.Timestamp
    last: pd.Timestamp
    size: float
    """What was moved, added or removed, in the unit of the series."""
    description: str


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """A value for each of a run of periods, the last of which ends on the origin."""

    key: SeriesKey
    """Its `location`, `group` and `signal`."""
    period: Period
    """Its `name` is "day", "week" or "month"."""
    last_day: int
    """The origin, in days since 1970."""
    values: Array
    """Each period's own value after repairs. None is missing or negative."""
    reported: Array
    """The same as published, with NaN where nothing was."""
    totals: Array | None = None
    """The running totals of a count, after repairs. They end at the last that was reported."""
    reported_totals: Array | None = None
    """The same as published. None for what is no count, and for derived recoveries."""
    population: float | None = None
    """The number of people, if it is known."""
    parts: dict[str, "Series"] = field(default_factory=dict)
    """The "deaths" and the "recovered" that go with cases."""
    recovery_days: int | None = None
    """Set unless the latest recoveries are reported: the days for which a case stays active."""
    repairs: tuple[Repair, ...] = ()
    """Each change that was made to what was published."""
    doubts: dict[str, str] = field(default_factory=dict)
    """Each thing that is in doubt about the latest reports, with a few words for it."""
    nowcasts: dict[str, Nowcast] = field(default_factory=dict)
    """By signal, what the last periods will come to, if they are still filling in."""
    jump: Literal["real", "backlog"] | None = None
    """In an alternative, what an undecided jump in the latest values is taken for."""
    alternatives: tuple["Alternative", ...] = ()
    """What a model is given in its place, where the latest reports cannot be taken as they are."""
    unreported: int = 0
    """So many last periods have yet to be reported. Their values are estimates."""
    inflow: "Series | None" = None
    """The place's admissions or cases, which fill a level, if the file has them."""
    stay: Stay | None = None
    """How long those admissions stay, if that is known."""
    capacities: dict[str, float] = field(default_factory=dict)
    """The latest "capacity" and "icu_capacity" of the place, where the file gives them."""

    def __repr__(self) -> str:
        span = f"from {self.dates[0]:%Y-%m-%d} to {self.origin:%Y-%m-%d}"
        return f"<Series of {self.key}, {self.period.adjective} {span}>"

    @property
    def signal(self) -> Signal:
        """What it counts or measures: a `name`, a `kind` and a `unit`."""
        return SIGNALS[self.key.signal]

    @property
    def target(self) -> str:
        """The target that people plan by, such as "weekly_cases"."""
        return self.signal.main_target(self.period)

    @property
    def capacity(self) -> float | None:
        """The beds that a census is held against, if the file gives them."""
        return self.capacities.get(self.signal.capacity)

    @cached_property
    def origin(self) -> pd.Timestamp:
        """The last day of data."""
        return timestamp(self.last_day)

    @property
    def days(self) -> Indices:
        """The last day of each period, in days since 1970."""
        return self.period.ends(self.last_day, np.arange(1 - len(self.values), 1))

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The last day of each period."""
        return date_index(self.days)

    @property
    def expected(self) -> "Series":
        """The first of its alternatives, which trends are read from."""
        return self.alternatives[0].series if self.alternatives else self


@dataclass(frozen=True, eq=False)
class Alternative:
    """One way to read the latest reports, and the share of the paths that start from it."""

    series: Series
    weight: float
    nowcasts: dict[str, Nowcast] = field(default_factory=dict)
    """Those whose medians complete the series. Each path starts from one of their samples."""


def members(series: Series) -> Iterator[tuple[str, Series]]:
    """The series and its parts, by signal."""
    yield series.key.signal, series
    yield from series.parts.items()


def is_unreported(series: Series) -> bool:
    """Whether most of its last week is an estimate, from which no trend can be read."""
    return 2 * series.unreported > series.period.window + (series.period.window > 1)


def rises(totals: Array, first: float = np.nan) -> Array:
    """Each period's own count. Unless the `first` is given, it is taken to be like the second."""
    values = np.diff(totals, prepend=np.nan)
    values[0] = min(totals[0], values[1:2].sum() if np.isnan(first) else max(first, 0))
    return values


def last_periods(series: Series, count: int) -> Series:
    """Its end, with the expected values. Copied, since a slice would keep all history alive."""

    def end(values: Array | None) -> Array | None:
        return None if values is None else values[-count:].copy()

    def cut(published: Series, expected: Series) -> Series:
        return replace(
            published,
            values=expected.values[-count:].copy(),
            reported=published.reported[-count:].copy(),
            totals=end(expected.totals),
            reported_totals=end(published.reported_totals),
            parts={name: cut(part, expected.parts[name]) for name, part in published.parts.items()},
            repairs=expected.repairs,
            unreported=expected.unreported,
            nowcasts={},
            alternatives=(),
            inflow=published.inflow and last_periods(published.inflow, 1),
        )

    return cut(series, series.expected)
