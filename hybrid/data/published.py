"""One region's cumulative counts on a daily grid, as they had been published."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybrid.data.days import date_index
from hybrid.data.rows import Rows
from hybrid.errors import HybridError
from hybrid.types import Array, Indices

SERIES = ("cases", "deaths", "recovered")


@dataclass(frozen=True, eq=False)
class Published:
    """From the first report of cases to the last."""

    first_day: int
    totals: dict[str, Array]
    """NaN on days without a report."""
    cadence: int
    per_period: frozenset[str]
    """The series that were summed from new counts, and so lack whatever a blank hides."""
    only_active: bool
    """Whether the totals had to be estimated from active cases."""

    @property
    def dates(self) -> pd.DatetimeIndex:
        return date_index(self.first_day + np.arange(len(self.totals["cases"])))


def publish(rows: Rows, start: int | None, recovery_days: int) -> Published:
    columns = {role: np.where(np.isinf(v), np.nan, v) for role, v in rows.values.items()}
    columns = {role: values for role, values in columns.items() if not np.isnan(values).all()}
    totals = {name: columns[name] for name in SERIES if name in columns}
    per_period = frozenset(n for n in SERIES if n not in totals and f"new_{n}" in columns)
    for name in per_period:
        new = columns[f"new_{name}"]
        totals[name] = np.where(np.isnan(new), np.nan, np.nancumsum(new))
    only_active = not totals.keys() & {"cases", "recovered"}
    if "infected" in columns:
        totals |= _from_active(columns["infected"], totals, rows.days, recovery_days)

    used = np.isfinite(totals.get("cases", np.full(len(rows.days), np.nan)))
    if start is not None:
        used &= rows.days >= start
    if not len(days := rows.days[used]):
        raise HybridError(
            "No cases are reported for it in the days that are used. "
            "Check its rows, --start and --origin."
        )
    grids = {}
    for name in SERIES:
        if name in totals and np.isfinite(totals[name][used]).any():
            grids[name] = np.full(days[-1] - days[0] + 1, np.nan)
            grids[name][days - days[0]] = totals[name][used]
    return Published(int(days[0]), grids, _cadence(days), per_period, only_active)


def _cadence(days: Indices) -> int:
    gaps = np.diff(days[-6:])
    if not len(gaps) or gaps[-1] < 4:
        return 1
    # The median forgives a report that a holiday moved.
    return 7 if (gaps[-2:] % 7 == 0).all() or np.median(gaps) == 7 else 1


def _from_active(
    active: Array, totals: dict[str, Array], days: Indices, recovery_days: int
) -> dict[str, Array]:
    """Whichever of cases and recovered is missing, as cases = active + recovered + deaths."""
    deaths = _held(totals.get("deaths", np.zeros(len(days))))
    if "cases" in totals:
        return {} if "recovered" in totals else {"recovered": totals["cases"] - active - deaths}
    if "recovered" in totals:
        return {"cases": active + _held(totals["recovered"]) + deaths}
    level = _held(active)
    leaving = np.maximum(level[:-1] * np.diff(days) / recovery_days, -np.diff(level))
    recoveries = np.maximum(leaving - np.diff(deaths), 0)
    recovered = np.concatenate([[0], np.cumsum(recoveries)])
    return {"cases": active + recovered + deaths, "recovered": recovered}


def _held(values: Array) -> Array:
    """Each blank as the last value before it, or zero."""
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    return np.nan_to_num(values[latest])
