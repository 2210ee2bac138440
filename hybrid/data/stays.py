"""How long patients stay: as the user assumes, or as a census and its admissions show."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from hybrid.periods import Period
from hybrid.types import Array

LOOKBACK_DAYS, _BLOCK_DAYS = 182, 14
_FEWEST_BLOCKS, _FEWEST_DISCHARGES = 3, 20
# Those in the ward at either end are partway through their stays. How far depends on how uneven
# stays are, which counts do not show: by about this share of a stay.
_UNFINISHED = 0.15
_PLAUSIBLE_DAYS = 1, 45


@dataclass(frozen=True)
class Stay:
    days: float
    """The mean."""
    interval: tuple[float, float] | None = None
    """Its 95% interval, if it was estimated. Otherwise it is assumed, and so are the beds."""
    share: float = 1.0
    """The share of the admissions that come to this ward."""

    @property
    def is_assumed(self) -> bool:
        return self.interval is None


def estimate_stay(census: Array, admissions: Array, period: Period) -> Stay | None:
    """Patient-days over discharges (Little's law), from values of the same periods.

    None if there are too few, or if the two cannot be counting the same patients.
    """
    size = period.count(_BLOCK_DAYS)
    blocks = min(period.count(LOOKBACK_DAYS), len(census) - 1, len(admissions) - 1) // size
    if blocks < _FEWEST_BLOCKS:
        return None
    census, admissions = census[-blocks * size - 1 :], admissions[-blocks * size :]
    each = np.stack([period.days * (census[1:] + census[:-1]) / 2, admissions - np.diff(census)])
    patient_days, discharges = each.reshape(2, blocks, size).sum(axis=2)
    if (total := discharges.sum()) < _FEWEST_DISCHARGES:
        return None
    days = patient_days.sum() / total
    if not _PLAUSIBLE_DAYS[0] <= days <= _PLAUSIBLE_DAYS[1]:
        return None
    between = (patient_days / days - discharges).var(ddof=1) * blocks / total**2
    ends = (_UNFINISHED * (census[-1] - census[0]) / total) ** 2
    factor = np.exp(stdtrit(blocks - 1, 0.975) * np.sqrt(max(between, 0.5 / total) + ends))
    return Stay(float(days), (float(days / factor), float(days * factor)))
