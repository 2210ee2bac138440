"""Splitting an outbreak into waves, at the troughs of its smoothed incidence."""

import numpy as np

from hybrid.epidemic.count_noise import moving_average
from hybrid.types import Array

# Two weekly levels differ by chance unless their roots are this far apart: 4 Poisson deviations.
_LEAST_ROOT_GAP = 2.0


def wave_starts(totals: Array, swing: float = 2.0, smoothing: int = 21) -> list[int]:
    """The first day of each wave in daily cumulative counts; none if nothing was counted.

    The first wave starts with the first count. Another starts at a trough, if incidence over
    `smoothing` days fell to it and then rose from it by a factor of `swing` each.
    """
    if totals[-1] <= 0:
        return []
    first = int(np.argmax(totals > 0))
    if first == len(totals) - 1:
        return [first]
    weekly = 7 * moving_average(moving_average(np.diff(totals[first:]), smoothing), 7)

    def far_above(high: float, low: float) -> bool:
        return high >= swing * low and high**0.5 - low**0.5 >= _LEAST_ROOT_GAP

    starts, extreme, rising = [first], 0, True
    for day, value in enumerate(weekly):
        if value >= weekly[extreme] if rising else value <= weekly[extreme]:
            extreme = day
        elif rising and far_above(weekly[extreme], value):
            extreme, rising = day, False
        elif not rising and far_above(value, weekly[extreme]):
            starts.append(first + extreme + 1)
            extreme, rising = day, True
    return starts
