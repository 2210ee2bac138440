"""The counts of a real outbreak as the networks should see them."""

import numpy as np
import pandas as pd

from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.record import Record
from hybrid.forecasters.pretrained.features import HISTORY_DAYS
from hybrid.signals import SERIES
from hybrid.types import Array

# The networks learned gaps, schedules and small faults, and read them as published. Faults of these
# kinds can be of any size, so after one above half a week's count, they read the repaired series.
_DISTORTIONS = {"backlog", "cap", "correction", "excess", "reset", "slip"}
_RECENT = pd.Timedelta(days=28)


def history(outbreak: Outbreak) -> Array:
    """The totals of the last `HISTORY_DAYS`, with NaN for what is not to be read."""
    record = Record.of(outbreak)
    totals = record.between(record.days - HISTORY_DAYS, record.days)
    for row, name in enumerate(SERIES):
        if name in outbreak.reported and _is_distorted(outbreak, name):
            repaired = getattr(outbreak, name)[-HISTORY_DAYS:]
            totals[row, -len(repaired) :] = repaired
    if outbreak.recovery_days is not None:  # Derived recoveries follow their rule, not a rate.
        totals[2] = np.nan
    return totals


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
