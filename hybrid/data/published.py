"""One series as it had been published, a value a period."""

from dataclasses import dataclass

import numpy as np

from hybrid.data.grid import Grid
from hybrid.data.rows import Rows
from hybrid.data.series import Repair
from hybrid.data.unrolling import is_per_period
from hybrid.errors import HybridError
from hybrid.periods import Period
from hybrid.signals import SIGNAL_OF_ROLE, SIGNALS, Signal
from hybrid.types import Array, Indices


@dataclass(frozen=True, eq=False)
class Published:
    """From the first report to the last, by signal, with NaN where there was none."""

    signal: Signal
    """That which leads. Cases may have deaths and recoveries beside them."""
    period: Period
    days: Indices
    """The last day of each period."""
    totals: dict[str, Array]
    """The running totals of the counts."""
    per_period: dict[str, Array]
    """What was given as each period's own value. Totals of these lack what a blank hides."""
    last_rows: dict[str, float]
    """The last value of each, as the file has it."""
    only_active: bool
    """Whether the totals had to be estimated from active cases."""
    repairs: tuple[Repair, ...] = ()
    """Of the rows with odd dates."""

    @property
    def last_day(self) -> int:
        return int(self.days[-1])

    @property
    def values(self) -> dict[str, Array]:
        """Each period's own."""
        rises = {name: np.diff(totals, prepend=np.nan) for name, totals in self.totals.items()}
        return rises | self.per_period

    @property
    def reports(self) -> dict[str, Array]:
        """Running totals where there are any: whatever is known on each report."""
        return self.per_period | self.totals


def publish(
    signal: Signal,
    rows: Rows,
    recovery_days: int,
    start: int | None = None,
    origin: int | None = None,
    period: Period | None = None,
) -> Published:
    """The latest rows tell the `period`, unless it is given."""
    columns = {
        role: np.where(np.isinf(values), np.nan, values)
        for role, values in rows.values.items()
        if role in SIGNAL_OF_ROLE and np.isfinite(values).any()
    }
    leading = next((role for role in (*signal.roles, "infected") if role in columns), "")
    used = np.isfinite(columns.get(leading, np.full(len(rows.days), np.nan)))
    if start is not None:
        used &= rows.days >= start
    if not used.any():
        raise HybridError(
            f"No {signal.noun} {signal.verb} reported for it in the days that are used. "
            "Check its rows, --start and --origin."
        )
    grid = Grid.of(rows.days[used], signal, origin, period)
    totals, per_period, last_rows = {}, {}, {}
    for role, values in columns.items():
        if role == "infected":
            continue
        own = SIGNALS[SIGNAL_OF_ROLE[role]]
        if np.isfinite(values[used]).any():
            last_rows[own.name] = float(values[used & np.isfinite(values)][-1])
        values[np.flatnonzero(used)[~grid.is_kept]] = np.nan
        if is_per_period(role):
            per_period[own.name] = _own_values(values[used], own, grid)
            values = np.where(np.isnan(values), np.nan, np.nancumsum(values))
        if own.is_count:
            totals[own.name] = values
    only_active = "infected" in columns and not totals.keys() & {"cases", "recovered"}
    if "infected" in columns:
        totals |= _from_active(columns["infected"], totals, rows.days, recovery_days)
    totals = {name: grid.place(totals[name][used], "last") for name in SIGNALS if name in totals}
    length = len((per_period | totals)[signal.name])
    return Published(
        signal,
        grid.period,
        grid.period.ends(grid.last_day, np.arange(1 - length, 1)),
        _unless_blank(totals),
        _unless_blank(per_period),
        last_rows,
        only_active,
        tuple(grid.repairs(signal)),
    )


def _own_values(values: Array, signal: Signal, grid: Grid) -> Array:
    """Counts add up. A day's rate does too, but no later row makes up for a missing one."""
    if signal.is_count:
        return grid.place(values, "sum")
    if signal.kind.is_summed and grid.is_frequent.any():
        days_each = np.median(np.diff(grid.days[grid.is_frequent]).tolist() or [1])
        values = np.where(grid.is_frequent, values * grid.period.days / days_each, values)
    return grid.place(values, "mean")


def _unless_blank(columns: dict[str, Array]) -> dict[str, Array]:
    return {name: values for name, values in columns.items() if np.isfinite(values).any()}


def _from_active(
    active: Array, totals: dict[str, Array], days: Indices, recovery_days: int
) -> dict[str, Array]:
    """Whichever of cases and recovered is missing, as cases = active + recovered + deaths."""
    deaths = held(totals.get("deaths", np.zeros(len(days))))
    if "cases" in totals:
        return {} if "recovered" in totals else {"recovered": totals["cases"] - active - deaths}
    if "recovered" in totals:
        return {"cases": active + held(totals["recovered"]) + deaths}
    level = held(active)
    leaving = np.maximum(level[:-1] * np.diff(days) / recovery_days, -np.diff(level))
    recoveries = np.maximum(leaving - np.diff(deaths), 0)
    recovered = np.concatenate([[0], np.cumsum(recoveries)])
    return {"cases": active + recovered + deaths, "recovered": recovered}


def held(values: Array) -> Array:
    """Each blank as the last value before it, or zero."""
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    return np.nan_to_num(values[latest])
