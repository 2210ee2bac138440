"""The counts of a real outbreak as the networks should see them."""

import numpy as np
import pandas as pd

from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.record import Record
from hybrid.signals import SERIES
from hybrid.types import Array

# The networks learned gaps, schedules and small faults, and read them as published. Faults of these
# kinds can be of any size, so after one above half a week's count, they read the repaired series.
_DISTORTIONS = {"backlog", "cap", "correction", "excess", "reset", "slip"}
_RECENT = pd.Timedelta(days=28)
_FASTEST_GROWTH, _TAKE_OFF_DAYS = 3, 56  # Few epidemics more than triple in a week.


def history(outbreak: Outbreak) -> Record:
    """The record to forecast from, with NaN for what is not to be read."""
    record = Record.of(outbreak)
    totals = record.totals
    for row, name in enumerate(SERIES):
        # An undecided jump stays: the networks judge by themselves how much of it is backlog.
        if name == "cases" and outbreak.jump:
            continue
        if name in outbreak.reported and _is_distorted(outbreak, name):
            totals[row] = getattr(outbreak, name)[:: -outbreak.cadence][::-1]
    if outbreak.jump == "real":
        totals[0] += _missed_take_off(outbreak)
    if outbreak.recovery_days is not None:  # Derived recoveries follow their rule, not a rate.
        totals[2] = np.nan
    return record


def _missed_take_off(outbreak: Outbreak) -> Array:
    """What a real jump implies that the reports before it missed, as a running total by row.

    Without these cases, the networks would take most jumps for backlogs.
    """
    step = outbreak.cadence
    totals = outbreak.cases[::-step][::-1]
    new = np.diff(totals, prepend=totals[0])
    rows_before = np.arange(len(new))[::-1] - new[::-1][: 7 // step].argmax()
    # No epidemic leaps in a day, so the truth lies between the jump and the mean of its week.
    level = np.sqrt(new[rows_before <= 0].mean() * new[-7 // step :].mean())
    take_off = level / _FASTEST_GROWTH ** (rows_before.clip(0, _TAKE_OFF_DAYS) * step / 7)
    is_missed = (rows_before > 0) & (rows_before * step < _TAKE_OFF_DAYS)
    return np.cumsum(np.maximum(take_off - new, 0) * is_missed)


def _is_distorted(outbreak: Outbreak, series: str) -> bool:
    usual_week = np.ptp(getattr(outbreak, series)[-_RECENT.days - 1 :]) * 7 / _RECENT.days
    # Active cases are a small difference of large totals, so no fault in recoveries is small.
    harmless = 0 if series == "recovered" else usual_week / 2
    return any(
        repair.series == (outbreak.signal if series == "cases" else series)
        and repair.size > harmless
        and repair.kind in _DISTORTIONS
        and repair.last > outbreak.origin - _RECENT
        for repair in outbreak.repairs
    )
