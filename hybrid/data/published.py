"""One series' running totals on a daily grid, as they had been published."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hybrid.data.days import date_index
from hybrid.data.rows import Rows
from hybrid.data.unrolling import is_per_period
from hybrid.errors import HybridError
from hybrid.signals import CONTEXT_ROLES, SERIES, SIGNAL_OF_ROLE, SIGNALS, Signal
from hybrid.types import Array, Indices


@dataclass(frozen=True, eq=False)
class Published:
    """From the first report to the last. Whatever its signal, the leading series is "cases"."""

    signal: Signal
    first_day: int
    totals: dict[str, Array]
    """In the user's unit, summed over days. NaN on days without a report."""
    per_period: dict[str, Array]
    """The values of the series that were summed from them, and so lack what a blank hides."""
    cadence: int
    only_active: bool
    """Whether the totals had to be estimated from active cases."""
    redated: tuple[tuple[int, int], ...] = ()
    """The weekly rows whose date was a few days off: the day each had, and the day it has."""

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        return date_index(self.first_day + np.arange(len(self.totals["cases"])))

    @property
    def last_day(self) -> int:
        return self.first_day + len(self.totals["cases"]) - 1

    def weekly(self, series: str) -> Array:
        """The published value of the seven days that end on each day; NaN if there is none."""
        if series in self.per_period and self.cadence == 7:
            return self.per_period[series]
        totals = self.totals[series]
        sums = totals - np.append(np.full(7, np.nan), totals)[:-7]
        if series not in self.per_period:
            return sums
        reports = np.convolve(np.isfinite(totals), np.ones(7))[: len(totals)]
        values = np.convolve(np.nan_to_num(self.per_period[series]), np.ones(7))[: len(totals)]
        if not self.signal.kind.is_summed:
            return np.where(np.isfinite(totals), values / np.maximum(reports, 1), np.nan)
        return np.where(reports == 7, values, sums)


def publish(signal: str, rows: Rows, start: int | None, recovery_days: int) -> Published:
    leader = SIGNALS[signal]
    columns = {role: np.where(np.isinf(v), np.nan, v) for role, v in rows.values.items()}
    totals, new = {}, {}
    for role, values in columns.items():
        if role in (*CONTEXT_ROLES, "infected") or np.isnan(values).all():
            continue
        name = "cases" if SIGNAL_OF_ROLE[role] == signal else SIGNAL_OF_ROLE[role]
        if is_per_period(role):
            new[name] = values
            values = np.where(np.isnan(values), np.nan, np.nancumsum(values))
        totals[name] = values
    only_active = not totals.keys() & {"cases", "recovered"}
    if np.isfinite(columns.get("infected", np.nan)).any():
        totals |= _from_active(columns["infected"], totals, rows.days, recovery_days)

    used = np.isfinite(totals.get("cases", np.full(len(rows.days), np.nan)))
    if start is not None:
        used &= rows.days >= start
    if not len(days := rows.days[used]):
        raise HybridError(
            f"No {leader.noun} {'are' if leader.is_count else 'is'} reported for it in the days "
            "that are used. Check its rows, --start and --origin."
        )
    dated, days = days, _on_their_weekday(days) if "cases" in new else days
    redated = tuple(zip(dated[dated != days].tolist(), days[dated != days].tolist(), strict=True))
    cadence = cadence_of(days)
    if not leader.kind.is_summed:
        totals["cases"] = totals["cases"] * cadence

    def on_grid(series: dict[str, Array]) -> dict[str, Array]:
        grids = {}
        for name in SERIES:
            if name in series and np.isfinite(series[name][used]).any():
                grids[name] = np.full(days[-1] - days[0] + 1, np.nan)
                grids[name][days - days[0]] = series[name][used]
        return grids

    return Published(
        leader, int(days[0]), on_grid(totals), on_grid(new), cadence, only_active, redated
    )


def _on_their_weekday(days: Indices) -> Indices:
    """Among weekly rows, put one that is a few days off into the week that lacks a row."""
    gaps, days = np.diff(days), days.copy()
    if len(gaps) < 4 or np.mean(gaps == 7) < 0.7:
        return days
    days[1:-1] = np.where(days[2:] - days[:-2] == 14, days[:-2] + 7, days[1:-1])
    if 7 < gaps[-1] <= 10 and gaps[-2] == 7:  # Never forward, which could pass the origin.
        days[-1] = days[-2] + 7
    return days


def cadence_of(days: Indices) -> int:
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
