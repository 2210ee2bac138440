"""The counts of a real series as the networks should see them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from hybrid.data.compartments import compartment_of
from hybrid.data.series import Repair, Series, members
from hybrid.epidemic.record import Record
from hybrid.periods import WEEK
from hybrid.signals import SERIES
from hybrid.types import Array

# The networks learned gaps, schedules and small faults, and read them as published. Faults of these
# kinds can be of any size, so after one above half a week's count, they read the repaired series.
_DISTORTIONS = {"backlog", "cap", "correction", "excess", "reset", "slip"}
_RECENT = pd.Timedelta(days=28)
_FASTEST_GROWTH, _TAKE_OFF_DAYS = 3, 56  # Few epidemics more than triple in a week.


def history(series: Series) -> Record:
    """The record to forecast from, with NaN for what is not to be read."""
    record = Record.of(series)
    totals = record.totals[:, -len(series.values) :]
    for name, own in members(series):
        # An undecided jump stays: the networks judge by themselves how much of it is backlog.
        if own.reported_totals is None or (own is series and series.jump):
            continue
        if _is_distorted(own, series.repairs):
            totals[SERIES.index(compartment_of(series, name))] = own.totals
    if series.jump == "real":
        totals[0] += _missed_take_off(series)
    if series.recovery_days is not None:  # Derived recoveries follow their rule, not a rate.
        totals[2] = np.nan
    return record


def is_taking_off(series: Series) -> bool:
    """Whether a whole week has jumped, and that is read as real. A day's jump says far less."""
    return series.jump == "real" and series.period == WEEK


def _missed_take_off(series: Series) -> Array:
    """What a real jump implies that the reports before it missed, as a running total by row.

    Without these cases, the networks would take most jumps for backlogs.
    """
    step, week, new = series.period.days, series.period.window, np.append(0, series.values[1:])
    rows_before = np.arange(len(new))[::-1] - new[::-1][:week].argmax()
    # No epidemic leaps in a day, so the truth lies between the jump and the mean of its week.
    level = np.sqrt(new[rows_before <= 0].mean() * new[-week:].mean())
    take_off = level / _FASTEST_GROWTH ** (rows_before.clip(0, _TAKE_OFF_DAYS) * step / 7)
    is_missed = (rows_before > 0) & (rows_before * step < _TAKE_OFF_DAYS)
    return np.cumsum(np.maximum(take_off - new, 0) * is_missed)


def _is_distorted(series: Series, repairs: Iterable[Repair]) -> bool:
    name = series.key.signal
    usual_week = series.values[1:][-series.period.count(_RECENT.days) :].sum() * 7 / _RECENT.days
    # Active cases are a small difference of large totals, so no fault in recoveries is small.
    harmless = 0 if name == "recovered" else usual_week / 2
    return any(
        repair.series == name
        and repair.size > harmless
        and repair.kind in _DISTORTIONS
        and repair.last > series.origin - _RECENT
        for repair in repairs
    )
