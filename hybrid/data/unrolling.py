"""One row a day or a week, from tables that leave out their zeros or give rolling sums."""

from dataclasses import replace

import numpy as np

from hybrid.data.reports import Calendar, Conventions
from hybrid.data.rows import Rows
from hybrid.signals import SIGNAL_OF_ROLE, SIGNALS
from hybrid.types import Array


def as_periods(rows: Rows, conventions: Conventions, calendar: Calendar) -> Rows:
    """`rows` has one version of each day."""
    if conventions.absent_is_zero:
        rows = _with_zeros(rows, calendar)
    is_level = any(SIGNALS[role].kind.is_stock for role in rows.values if role in SIGNALS)
    return rows if conventions.rolling == 1 or is_level else _unrolled(rows, conventions.rolling)


def is_per_period(role: str) -> bool:
    """Whether a role holds each period's own value, rather than a total or a level."""
    return role.startswith("new_") or (role in SIGNALS and not SIGNALS[role].is_count)


def _with_zeros(rows: Rows, calendar: Calendar) -> Rows:
    days = calendar.days
    latest = np.searchsorted(rows.days, days, side="right") - 1
    has_row = rows.days[latest] == days
    values = {
        role: np.where(has_row if is_per_period(role) else latest >= 0, column[latest], 0.0)
        for role, column in rows.values.items()
        if role in SIGNAL_OF_ROLE
    }
    return replace(rows, days=days, values=values, as_of=None)


def _unrolled(rows: Rows, window: int) -> Rows:
    """Sums of seven days are exact as the weeks that end on the last day. Others become days."""
    days = np.arange(rows.days[0], rows.days[-1] + 1)
    values = {}
    for role, column in rows.values.items():
        values[role] = np.full(len(days), np.nan)
        values[role][rows.days - days[0]] = column
    rolled = [role for role in values if is_per_period(role) and np.isfinite(values[role]).any()]
    last = max((np.flatnonzero(np.isfinite(values[role]))[-1] for role in rolled), default=0)
    if window == 7:
        return replace(rows, days=days, values=values, as_of=None).take(slice(last % 7, None, 7))
    for role in rolled:
        sums = values[role] * (window if not SIGNALS[SIGNAL_OF_ROLE[role]].kind.is_summed else 1)
        values[role] = _single_days(sums, window)
    return replace(rows, days=days, values=values, as_of=None)


def _single_days(sums: Array, window: int) -> Array:
    """The smoothest daily values that have these sums.

    Sums fix the days up to a pattern that repeats with the window, which least squares chooses.
    """
    known = np.flatnonzero(np.isfinite(sums))
    span = np.arange(known[0], known[-1] + 1)
    filled = np.interp(span, known, sums[known])
    daily = np.full(window - 1 + len(span), filled[0] / window)
    for day, change in enumerate(np.diff(filled), window):
        daily[day] = daily[day - window] + change
    patterns = (np.eye(window) - 1 / window)[np.arange(len(daily)) % window]
    daily -= patterns @ np.linalg.lstsq(np.diff(patterns, axis=0), np.diff(daily))[0]
    values = np.full(len(sums), np.nan)
    values[span] = np.maximum(daily[window - 1 :], 0)
    return values
