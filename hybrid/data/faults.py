"""Faults that no repair should guess at. They count only within the days that are used."""

import numpy as np

from hybrid.data.days import iso
from hybrid.data.limits import LONGEST_GAP_DAYS, LONGEST_SPAN_YEARS
from hybrid.data.rows import Rows
from hybrid.errors import HybridError
from hybrid.types import Array, Indices

# A row or two this far from all the others is a slip in the year.
_STRAY_DAYS = 300


def refuse_faults(rows: Rows, surely_cumulative: bool) -> None:
    _refuse_unreadable(rows)
    _refuse_conflicts(rows)
    _refuse_odd_dates(rows.days)
    for name in ("cases", "deaths"):
        if not surely_cumulative and name in rows.values and often_falls(rows.values[name]):
            raise HybridError(
                f"The {name} are read as running totals, but they fall too often for that. "
                f"If they are daily or weekly counts, give --counts new (or --column "
                f"new_{name}=NAME for one column); if they are cumulative, --counts cumulative."
            )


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
                f"The value of {role} on {iso(days[0])} is {text!r}, which is not a count. "
                "Correct the cell or leave it blank."
            )


def _refuse_conflicts(rows: Rows) -> None:
    if len(repeats := np.flatnonzero(np.diff(rows.days) == 0)):
        raise HybridError(
            f"There are different rows for one date, {iso(rows.days[repeats[0]])}. If they are "
            "different places, name that column with --column region=NAME. Otherwise choose "
            "with --duplicates first, last or sum."
        )


def _refuse_odd_dates(days: Indices) -> None:
    if len(days) < 2:
        return
    gaps = np.diff(days)
    widest = int(gaps.argmax())
    before, after = widest + 1, len(gaps) - widest
    if gaps[widest] > (_STRAY_DAYS if min(before, after) <= 2 else LONGEST_GAP_DAYS):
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
    if len(gaps) > 1 and gaps.min() >= 28:
        raise HybridError("The rows are a month or more apart. Give daily or weekly counts.")
