"""One region's cumulative counts on a daily grid, as they had been published."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybrid.data.days import date_index
from hybrid.data.rows import Rows
from hybrid.errors import HybridError
from hybrid.types import Array


@dataclass(frozen=True, eq=False)
class Published:
    first_day: int
    totals: dict[str, Array]
    population: float
    cadence: int

    @property
    def dates(self) -> pd.DatetimeIndex:
        return date_index(self.first_day + np.arange(len(self.totals["cases"])))

    def known_population(self) -> float:
        if np.isnan(self.population):
            raise HybridError("No population is known. Give --population N, or a file of them.")
        return self.population


def publish(rows: Rows, start: int | None = None, origin: int | None = None) -> Published:
    rows = rows.known_on(origin)
    totals = {}
    for name in ("cases", "deaths", "recovered"):
        if name in rows.values:
            totals[name] = rows.values[name]
        elif (new := rows.values.get(f"new_{name}")) is not None:
            totals[name] = np.where(np.isnan(new), np.nan, np.nancumsum(new))
    used = np.isfinite(totals["cases"]) & (rows.days >= (start or -(10**6)))
    days = rows.days[used]
    if not len(days):
        raise HybridError("No cases are reported in that span. Change --start or --origin.")
    grids = {}
    for name, values in totals.items():
        if np.isfinite(values[used]).any():
            grids[name] = np.full(days[-1] - days[0] + 1, np.nan)
            grids[name][days - days[0]] = values[used]
    people = rows.values.get("population", np.array([]))
    people = people[np.isfinite(people)]
    cadence = 7 if len(days) > 1 and (np.diff(days[-4:]) % 7 == 0).all() else 1
    return Published(int(days[0]), grids, float(people[-1]) if len(people) else np.nan, cadence)
