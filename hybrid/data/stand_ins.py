"""What SIRD needs and a series may lack: counts for a rate or a share, and a population.

Both follow from the series' own past, so neither its unit nor any other series plays a part.
"""

import numpy as np

from hybrid.types import Array

# A rate or a share is scaled until its first week above zero holds this many counts. Any later
# week would let a series' future reach the neighbours that learn from its past.
_FIRST_COUNT = 1000
# The share of the people in the highest week: about that of admissions in a winter of influenza.
_PEAK_INCIDENCE = 2e-4
_FEWEST_PEOPLE = 1e5


def stand_in_scale(totals: Array) -> float:
    weeks = totals[6:] - np.append(0, totals[:-7]) if len(totals) > 6 else totals[-1:]
    return _FIRST_COUNT / float(weeks[weeks > 0][0]) if weeks.max() > 0 else 1e9


def stand_in_population(totals: Array) -> float:
    """So many people that running out of them plays no part in a forecast."""
    return float(max(_highest_week(totals) / _PEAK_INCIDENCE, 20 * totals[-1], _FEWEST_PEOPLE))


def _highest_week(totals: Array) -> float:
    return float((totals[7:] - totals[:-7]).max(initial=0) if len(totals) > 7 else np.ptp(totals))
