"""Whether daily numbers move too smoothly to be counts of events."""

import numpy as np

from hybrid.types import Array, Indices

# Only a series' earliest days are looked at, so that later rows cannot sway the reading.
_DAYS, _FEWEST_DAYS, _MOST_SERIES = 120, 20, 60
_LEAST_MEAN = 2
# Counts of events scatter by 1 or more, in units of Poisson's variance. Italy's patients in
# hospital scatter by 0.1, and where they are many, they bend by less than 4% a day.
_LEAST_SCATTER, _LEAST_BEND = 0.3, 0.04
_POISSON = (0.6, 1.4)


def is_smooth(values: Array, series: Indices, day: Indices) -> bool:
    """A level is, and so is a rolling sum. Fractions, and rows that are not daily, cannot tell."""
    rows = np.flatnonzero(np.isfinite(values) & (values >= 0))
    if (values[rows] % 1).any():
        return False
    rows = rows[np.lexsort((day[rows], series[rows]))]
    each = np.split(rows, np.flatnonzero(np.diff(series[rows])) + 1)
    verdicts = [_is_smooth(values[own], day[own]) for own in each[:: len(each) // _MOST_SERIES + 1]]
    return verdicts.count(True) > 2 * verdicts.count(False)


def _is_smooth(values: Array, days: Indices) -> bool | None:
    means = (values[:-2] + values[1:-1] + values[2:]) / 3
    steps = np.diff(days) == 1
    used = np.flatnonzero(steps[:-1] & steps[1:] & (means >= _LEAST_MEAN))[:_DAYS]
    bends, means = np.diff(values, 2)[used], means[used]
    if len(used) < _FEWEST_DAYS or np.ptp(bends) == 0:  # A line was drawn, and may be of anything.
        return None
    scatter = np.minimum(bends**2 / (6 * means), 4).mean()
    is_chance = _POISSON[0] < scatter < _POISSON[1]
    is_straight = np.median(np.abs(bends) / means) < _LEAST_BEND
    return bool(scatter < _LEAST_SCATTER or (is_straight and not is_chance))
