"""What hubs ask in their README files, and `tasks.json` cannot say. Each is by the hub's target."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybrid.hubs.config import END

WHOLE_NUMBERS = {"wk inc flu hosp"}
NO_SAMPLES = {"wk inc flu prop ed visits"}
ASKED_BESIDE = {"wk inc covid prop ed visits": "wk inc covid hosp"}
"""Where these targets are given, the hub asks for another too, though it does not insist."""

_CATEGORIES = ("large_decrease", "decrease", "stable", "increase", "large_increase")
LEAST_PATHS = 100
"""With fewer, a category's probability would be mostly chance."""


@dataclass(frozen=True)
class TrendCategories:
    """Categories of the change in a count, since the week before the round's date."""

    of: str
    since: datetime.date
    """Earlier rounds had other thresholds."""
    least_count: int
    thresholds: Mapping[int, tuple[float, float]]
    """By horizon, per 100,000: where "stable" ends, and where "large" begins."""

    def probabilities(
        self, rows: pd.DataFrame, day: datetime.date, populations: Mapping[str, float]
    ) -> pd.DataFrame:
        """`pmf` rows, from the paths of the locations that have a population and a first week."""
        paths = rows[(rows.output_type == "sample") & rows.location.isin(populations)]
        counts = paths.pivot(index=["location", "output_type_id"], columns=END, values="value")
        before, tables = pd.Timestamp(day) - pd.Timedelta(weeks=1), []
        for horizon, (stable, large) in self.thresholds.items():
            end = pd.Timestamp(day) + pd.Timedelta(weeks=horizon)
            both = counts.reindex(columns=[before, end]).dropna().round()
            change = both[end] - both[before]
            rate = 1e5 * change.abs() / change.index.get_level_values("location").map(populations)
            size = ((rate >= stable) & (change.abs() >= self.least_count)) * (1 + (rate >= large))
            for location, steps in (size * np.sign(change)).astype(int).groupby("location"):
                # Half a path each, since a probability of zero that comes true scores infinitely.
                drawn = np.bincount(steps + 2, minlength=len(_CATEGORIES)) + 0.5
                row = {"location": location, END: end, "output_type": "pmf"}
                shares = {"output_type_id": _CATEGORIES, "value": drawn / drawn.sum()}
                tables += [pd.DataFrame(row | shares)] * (len(steps) >= LEAST_PATHS)
        return pd.concat(tables) if tables else rows[:0]


RATE_CHANGES = {
    "wk flu hosp rate change": TrendCategories(
        of="wk inc flu hosp",
        since=datetime.date(2024, 10, 1),
        least_count=10,
        thresholds={0: (0.3, 1.7), 1: (0.5, 3), 2: (0.7, 4), 3: (1, 5)},
    )
}
