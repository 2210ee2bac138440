"""Faults that no repair should guess at. They count only within the days that are used."""

import numpy as np

from hybrid.data.days import iso
from hybrid.data.reports import Conventions
from hybrid.data.rows import DIFFERS_IN, Rows
from hybrid.errors import HybridError
from hybrid.periods import MONTH, period_of
from hybrid.signals import SIGNALS
from hybrid.types import Array, Indices

LONGEST_SPAN_YEARS = 50
LONGEST_GAP_DAYS = 730
STRAY_DAYS = 300
"""A few rows this far from all the others have a slip in the year."""


def refuse_faults(rows: Rows, conventions: Conventions) -> None:
    _refuse_unreadable(rows)
    _refuse_conflicts(rows)
    if not conventions.absent_is_zero:
        _refuse_odd_dates(rows.days)
    for name in (name for name in SIGNALS if name in rows.values and name != "recovered"):
        if not SIGNALS[name].is_count:
            _refuse_out_of_range(name, rows)
        elif not conventions.surely_cumulative and often_falls(rows.values[name]):
            raise HybridError(
                f"The {name} are read as running totals, but they fall too often for that. "
                f"If they are daily or weekly counts, give --counts new (or --column "
                f"new_{name}=NAME for one column); if they are cumulative, --counts cumulative."
            )


def usable_since(days: Indices) -> int | None:
    """The day after the last gap that cuts earlier rows off from the rest, if there is one."""
    gaps = np.diff(days)
    before = np.arange(1, len(days))
    is_break = gaps > np.where(before <= 2, STRAY_DAYS, LONGEST_GAP_DAYS)
    # Last rows that stand apart may be the mistyped ones, and are refused instead.
    breaks = before[is_break & (len(days) - before > 2)]
    return int(days[breaks[-1]]) if len(breaks) else None


def often_falls(values: Array) -> bool:
    """Whether a series moves like counts per period: running totals fall seldom, or slightly."""
    values = values[np.isfinite(values)]
    if values.max(initial=0) > 20:  # Some files write 0 for the total on days without a report.
        values = values[values != 0]
    changes = np.diff(values)
    falls = np.count_nonzero(changes < -0.01 * np.abs(values[:-1]))
    return bool(falls >= 4 and falls > 0.15 * np.count_nonzero(changes))


def _refuse_unreadable(rows: Rows) -> None:
    for role, values in rows.values.items():
        if len(days := rows.days[np.isinf(values)]):
            text = rows.unreadable.get((role, int(days[0])), "inf")
            raise HybridError(
                f"The value of {role} on {iso(days[0])} is {text!r}, which is not a number. "
                "Correct the cell or leave it blank."
            )


def _refuse_out_of_range(name: str, rows: Rows) -> None:
    values, ceiling = rows.values[name], SIGNALS[name].unit.ceiling
    if len(wrong := np.flatnonzero((values < 0) | (values > ceiling))):
        value, remedy = values[wrong[0]], "Correct the cell or leave it blank."
        if ceiling < value and np.nanmax(values) <= 100:
            remedy = "If the column is in per cent, give --column percent=NAME."
        fault = "below 0" if value < 0 else f"above {ceiling:g}"
        raise HybridError(
            f"The {name} on {iso(rows.days[wrong[0]])} is {value:g}, which is {fault}. {remedy}"
        )


def _refuse_conflicts(rows: Rows) -> None:
    if not len(repeats := np.flatnonzero(np.diff(rows.days) == 0)):
        return
    day = int(rows.days[repeats[0]])
    if column := rows.unreadable.get((DIFFERS_IN, day)):
        raise HybridError(
            f"The rows for {iso(day)} differ in the column {column!r}. "
            f"Keep one of them with --where '{column}=VALUE'."
        )
    raise HybridError(
        f"There are different values for one date, {iso(day)}, and nothing else tells those rows "
        "apart. Choose with --duplicates first, last or sum."
    )


def _refuse_odd_dates(days: Indices) -> None:
    if len(days) < 2:
        return
    gaps = np.diff(days)
    widest = int(gaps.argmax())
    before, after = widest + 1, len(gaps) - widest
    if gaps[widest] > (STRAY_DAYS if min(before, after) <= 2 else LONGEST_GAP_DAYS):
        stray, rest = days[[widest, widest + 1] if before < after else [widest + 1, widest]]
        raise HybridError(
            f"The date {iso(stray)} is {gaps[widest]:,} days from the nearest other, {iso(rest)}. "
            "Correct it if the year is mistyped, or leave it out with "
            f"{'--start' if before < after else '--origin'}."
        )
    if days[-1] - days[0] > LONGEST_SPAN_YEARS * 365.25:
        raise HybridError(
            f"The dates run from {iso(days[0])} to {iso(days[-1])}, and the limit is "
            f"{LONGEST_SPAN_YEARS} years. Choose a later --start."
        )
    if gaps[widest] < 28:
        return
    usual = np.median(gaps)
    is_regular = gaps.min() >= 28 or (usual >= 28 and np.mean(abs(gaps - usual) <= 3) > 0.6)
    if len(gaps) > 1 and is_regular and (usual > 31 or period_of(days) != MONTH):
        raise HybridError(
            f"The rows are about {usual:.0f} days apart. Give a row for each day, week or month."
        )
