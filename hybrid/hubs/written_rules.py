"""What hubs ask in their README files, and `tasks.json` cannot say. Each is by the hub's target."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybrid.evaluation.derived import PEAK_SIZE, PEAK_WEEK
from hybrid.hubs.config import END

WHOLE_NUMBERS = {"wk inc flu hosp", "peak inc flu hosp"}
NO_SAMPLES = {"wk inc flu prop ed visits"}
ASKED_BESIDE = {"wk inc covid prop ed visits": "wk inc covid hosp"}
"""Where these targets are given, the hub asks for another too, though it does not insist."""

CATEGORIES = ("large_decrease", "decrease", "stable", "increase", "large_increase")
LEAST_PATHS = 100
"""With fewer, a category's probability would be mostly chance."""
_SPREAD = 0.001
"""The share of the chance of a peak that is spread evenly over the season."""


@dataclass(frozen=True)
class TrendCategories:
    """Categories of the change in a count, since the week before the round's date."""

    of: str
    since: datetime.date
    """Earlier rounds had other thresholds."""
    least_count: int
    thresholds: Mapping[int, tuple[float, float]]
    """By horizon, per 100,000: where "stable" ends, and where "large" begins."""

    def categories(self, change: pd.Series, people: pd.Series, horizon: int) -> pd.Series:
        """The position of each change in a count among the `CATEGORIES`."""
        (stable, large), rate = self.thresholds[horizon], 1e5 * change.abs() / people
        size = ((rate >= stable) & (change.abs() >= self.least_count)) * (1 + (rate >= large))
        return (size * np.sign(change)).astype(int) + len(CATEGORIES) // 2

    def probabilities(
        self, rows: pd.DataFrame, day: datetime.date, populations: Mapping[str, float]
    ) -> pd.DataFrame:
        """`pmf` rows, from the paths of the locations that have a population and a first week."""
        paths = rows[(rows.output_type == "sample") & rows.location.isin(populations)]
        counts = paths.pivot(index=["location", "output_type_id"], columns=END, values="value")
        before, tables = pd.Timestamp(day) - pd.Timedelta(weeks=1), []
        for horizon in self.thresholds:
            end = pd.Timestamp(day) + pd.Timedelta(weeks=horizon)
            both = counts.reindex(columns=[before, end]).dropna().round()
            people = both.index.get_level_values("location").map(populations).astype(float)
            found = self.categories(both[end] - both[before], people, horizon)
            for location, steps in found.groupby("location"):
                if len(steps) < LEAST_PATHS:
                    continue
                # Half a path each, since a probability of zero that comes true scores infinitely.
                drawn = np.bincount(steps, minlength=len(CATEGORIES)) + 0.5
                row = {"location": location, END: end, "output_type": "pmf"}
                shares = {"output_type_id": CATEGORIES, "value": drawn / drawn.sum()}
                tables.append(pd.DataFrame(row | shares))
        return pd.concat(tables) if tables else rows[:0]


RATE_CHANGES = {
    "wk flu hosp rate change": TrendCategories(
        of="wk inc flu hosp",
        since=datetime.date(2024, 10, 1),
        least_count=10,
        thresholds={0: (0.3, 1.7), 1: (0.5, 3), 2: (0.7, 4), 3: (1, 5)},
    )
}


@dataclass(frozen=True)
class PeakRule:
    """The highest week of a target, among the weeks that the hub lists for the season."""

    of: str
    ours: str

    def rows(self, season: pd.DataFrame, weeks: Sequence[str]) -> pd.DataFrame:
        """Among a `ModelOutput.season`, those of the locations that have these very weeks."""
        named = season[season.peak == PEAK_WEEK].groupby("location").output_type_id.agg(frozenset)
        places = [code for code, own in named.items() if own == {*weeks}]
        rows = season[season.location.isin(places) & (season.peak == self.ours)]
        if self.ours == PEAK_SIZE:
            return rows.astype({"output_type_id": float})
        # A probability of zero that comes true scores infinitely.
        return rows.assign(value=(1 - _SPREAD) * rows.value + _SPREAD / len(weeks))


PEAKS = {
    "peak week inc flu hosp": PeakRule("wk inc flu hosp", PEAK_WEEK),
    "peak inc flu hosp": PeakRule("wk inc flu hosp", PEAK_SIZE),
}
