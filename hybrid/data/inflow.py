"""Pairing a census with the admissions or cases of the same place."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hybrid.data.series import Series
from hybrid.data.stays import LOOKBACK_DAYS, estimate_stay

_FEWEST_DAYS = 28
_MOST_DAYS_APART = 14
_MOST_BLANKS = 0.1


def with_inflow(census: Series, candidates: Iterable[Series]) -> Series:
    """With the first of the `candidates` that is current, and with any stay that it tells."""
    inflow = next((one for one in candidates if _keeps_step(one, census)), None)
    if inflow is None or inflow.key.signal != census.signal.fed_by[0] or _is_patchy(inflow):
        return replace(census, inflow=inflow) if inflow else census
    last = min(census.last_day, inflow.last_day)
    patients, admitted = (one.expected.values[one.days <= last] for one in (census, inflow))
    return replace(census, inflow=inflow, stay=estimate_stay(patients, admitted, census.period))


def _is_patchy(admissions: Series) -> bool:
    """Whether the next report makes up for a blank is not known, and the stay would hang on it."""
    recent = admissions.reported[-admissions.period.count(LOOKBACK_DAYS) :]
    return bool(np.isnan(recent).mean() > _MOST_BLANKS)


def _keeps_step(inflow: Series, census: Series) -> bool:
    period = census.period
    return (
        inflow.period == period
        and abs(inflow.last_day - census.last_day) <= _MOST_DAYS_APART
        and min(len(inflow.values), len(census.values)) >= max(period.count(_FEWEST_DAYS), 3)
        and bool(inflow.expected.values[-period.count(_FEWEST_DAYS) :].any())
    )
