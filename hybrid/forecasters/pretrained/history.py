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
_FASTEST_GROWTH, _TAKE_OFF_WEEKS = 3, 8  # Few epidemics more than triple in a week.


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
        totals[0] += _missed_take_off(record)
    if outbreak.recovery_days is not None:  # Derived recoveries follow their rule, not a rate.
        totals[2] = np.nan
    return record


def _missed_take_off(record: Record) -> Array:
    """What a real jump implies that the weeks before it missed, as a running total.

    Without these cases, the networks would take most jumps for backlogs.
    """
    rows = 7 // record.cadence
    weeks = record.weeks()[::-rows][:_TAKE_OFF_WEEKS]
    missed = np.nan_to_num(weeks[0] / _FASTEST_GROWTH ** np.arange(len(weeks)) - weeks).clip(min=0)
    latest_first = np.pad(np.repeat(missed / rows, rows), (0, record.days))
    return latest_first[: record.totals.shape[1]][::-1].cumsum()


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
