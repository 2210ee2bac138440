"""Days, weeks and months. A period is dated by its last day, as a number of days since 1970."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hybrid.types import Indices

STALE_DAYS = 28
"""A series that ends more than this long before the others says nothing about the present."""
LATEST_ROWS = 12
"""So many rows tell a series' period and its weekday."""


@dataclass(frozen=True)
class Period:
    name: str
    adjective: str
    days: int
    """Its length; that of a month is nominal."""

    @property
    def span(self) -> "Period":
        """What people plan by. Single days are too uneven, so they are told as weeks."""
        return WEEK if self.days == 1 else self

    @cached_property
    def window(self) -> int:
        """How many of these make a `span`."""
        return self.span.days // self.days

    @property
    def a_year(self) -> float:
        return 365.25 / self.days

    def ends(self, day: int, steps: ArrayLike) -> Indices:
        """The last days of the periods so many after the one that ends on `day`."""
        return day + self.days * np.asarray(steps, np.intp)

    def steps(self, day: int, others: ArrayLike) -> Indices:
        """How many periods after the one that ends on `day` each of the `others` lies."""
        return -((day - np.asarray(others, np.intp)) // self.days)

    def within(self, day: int, horizon: int) -> int:
        """How many whole periods lie in the `horizon` days after `day`."""
        return int(self.steps(day, day + horizon + 1)) - 1

    def count(self, days: float) -> int:
        """The periods that come nearest to so many days, and at least one."""
        return max(round(days / self.days), 1)

    def counted(self, count: int | np.integer) -> str:
        return f"1 {self.name}" if count == 1 else f"{count:,} {self.name}s"

    def is_stale(self, days_behind: int) -> bool:
        """A monthly series that lacks only the last month is merely late."""
        return days_behind > max(STALE_DAYS, self.days + 1)


class _Month(Period):
    @property
    def a_year(self) -> float:
        return 12

    def ends(self, day: int, steps: ArrayLike) -> Indices:
        following = _months(day) + np.asarray(steps, np.intp) + 1
        return following.astype("datetime64[M]").astype("datetime64[D]").astype(np.intp) - 1

    def steps(self, day: int, others: ArrayLike) -> Indices:
        return _months(others) - _months(day)

    def within(self, day: int, horizon: int) -> int:
        """Months differ in length, so 30 days reach the next one, and 90 the third."""
        return super().within(day, horizon + 3)


def _months(days: ArrayLike) -> Indices:
    return np.asarray(days).astype("datetime64[D]").astype("datetime64[M]").astype(np.intp)


DAY = Period("day", "daily", 1)
WEEK = Period("week", "weekly", 7)
MONTH: Period = _Month("month", "monthly", 30)
PERIODS = (DAY, WEEK, MONTH)


def period_of(days: Indices) -> Period:
    """The period of rows on these rising days, by the latest ones. No one odd row can change it."""
    days = days[-LATEST_ROWS:]
    if len(gaps := np.diff(days)) == 0:
        return DAY
    if gaps.max() >= 28 and _keep_their_day_of_the_month(days):
        return MONTH
    # A series that has just turned weekly shows it in its last rows, and one whose reports drift
    # with the holidays in its usual gap.
    is_weekly = (
        _most_alike(days % 7) > (0.74 if len(days) > 3 else 0.6) or not (gaps[-2:] % 7).any()
    )
    return WEEK if is_weekly or (len(gaps) > 1 and 6 <= np.median(gaps[-5:]) <= 8) else DAY


def _keep_their_day_of_the_month(days: Indices) -> bool:
    into_month = days - MONTH.ends(0, MONTH.steps(0, days) - 1)
    is_last_day = days == MONTH.ends(0, MONTH.steps(0, days))
    return bool(max(_most_alike(into_month), is_last_day.mean()) > 0.6)


def _most_alike(values: Indices) -> float:
    return float(np.bincount(values).max() / len(values))
