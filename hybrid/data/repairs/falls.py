"""Running totals that fall: a slip on a day or two, a counter that restarts, or a correction."""

import numpy as np

from hybrid.data.repairs.log import RepairLog
from hybrid.types import Array, Indices

# A slip is put right within this many reports.
_SLIP_REPORTS = 7
# A spike is this many times the median report.
_SPIKE = 2.5
# A total that loses four fifths was not corrected; it was reset.
_RESET_SHARE, _SMALLEST_RESET = 0.2, 20


def repair_falls(totals: Array, log: RepairLog) -> Array:
    """Totals that never fall. NaN stays NaN, and a slip becomes NaN."""
    days = np.flatnonzero(~np.isnan(totals))
    values = totals[days]
    if values[0] < 0:
        log.add("negative", days[0], days[-1], values[0], "Totals raised to start at zero.")
        values -= values[0]
    while len(falls := np.flatnonzero(values[1:] < values[:-1])):
        fall = int(falls[0]) + 1
        usual = _usual_rise(days, values, fall, log.period.window)
        if slip := _slip_around(values, fall, usual):
            size = values[fall - 1] - values[fall]
            text = "A total that was soon taken back is left out."
            log.add("slip", days[slip.start], days[slip.stop - 1], size, text)
            days, values = np.delete(days, slip), np.delete(values, slip)
        elif (spike := _spike_before(values, fall)) is not None:
            size = values[fall - 1] - values[fall]
            values[spike:fall] = np.minimum(values[spike:fall] - size, values[fall])
            text = "A fall just after a spike is taken off that spike."
            log.add("correction", days[spike], days[fall], size, text)
        else:
            _join(values, fall, usual, days, log)
    repaired = np.full(len(totals), np.nan)
    repaired[days] = values
    return repaired


def _usual_rise(days: Indices, values: Array, fall: int, week: int) -> float:
    """What the report at `fall` would have added, at the pace of the week before."""
    if fall == 1:
        return 0.0
    first = min(int(np.searchsorted(days, days[fall - 1] - week)), fall - 2)
    pace = (values[fall - 1] - values[first]) / (days[fall - 1] - days[first])
    return float(pace * (days[fall] - days[fall - 1]))


def _is_reset(values: Array, fall: int) -> bool:
    before = values[fall - 1]
    return bool(before >= _SMALLEST_RESET and values[fall] < _RESET_SHARE * before)


def _slip_around(values: Array, fall: int, usual: float) -> slice | None:
    """The reports to leave out, if a jump just before or after the fall cancels it."""
    before, after = values[fall - 1], values[fall]
    size = before - after
    horizon = None if _is_reset(values, fall) else fall + _SLIP_REPORTS + 1
    back = fall + np.flatnonzero(values[fall:horizon] >= before)
    if len(back) and size > usual and values[back[0]] - values[back[0] - 1] >= usual + size / 2:
        return slice(fall, int(back[0]))
    jump = int(np.searchsorted(values[:fall], after, side="right"))
    if jump and fall - jump <= _SLIP_REPORTS:
        rise = values[jump] - values[jump - 1]
        if rise >= size / 2 and rise > 3 * _largest_rise(values[:jump]):
            return slice(jump, fall)
    return None


def _spike_before(values: Array, fall: int) -> int | None:
    """A recent report that stands out, and has enough above the usual to make up for the fall."""
    rises = np.diff(values[max(fall - 1 - 3 * _SLIP_REPORTS, 0) : fall])
    if np.count_nonzero(rises) < 4:
        return None
    usual, recent = np.median(rises[rises > 0]), rises[-_SLIP_REPORTS:]
    size = values[fall - 1] - values[fall]
    if recent.max() < max(_SPIKE * usual, usual / 2 + size):
        return None
    return fall - len(recent) + int(recent.argmax())


def _largest_rise(values: Array) -> float:
    return float(np.diff(values[-8:]).max(initial=0))


def _join(values: Array, fall: int, usual: float, days: Indices, log: RepairLog) -> None:
    """Make the totals on both sides of `fall` meet, with the usual rise between them."""
    before, after = values[fall - 1], values[fall]
    if _is_reset(values, fall) or after < 0:
        values[fall:] += before + usual - after
        values[fall] = max(values[fall], before)  # Rounding must not leave a fall.
        text = "The total restarts; counting goes on from the level before."
        log.add("reset", days[fall], days[-1], before - after, text)
    else:
        level = max(after - usual, after / 2)
        values[:fall] = np.minimum(values[:fall] * (level / before), level)
        text = "The total falls; earlier totals are scaled down to meet it."
        log.add("correction", days[fall], days[fall], before - after, text)
