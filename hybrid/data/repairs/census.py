"""Changes in a census that are too sudden to be patients coming and going."""

import numpy as np

from hybrid.data.repairs.log import Jump, RepairLog
from hybrid.periods import DAY, WEEK
from hybrid.types import Array

# A sudden change is beyond all of these: a share of the patients (as a logarithm), so many times
# the usual change of the weeks before, and so many standard deviations of chance.
_SHARE = {DAY: 0.2, WEEK: 1.0}
_TIMES_USUAL, _TIMES_CHANCE = 6, 4
_USUAL_DAYS = 28
_LONGEST_LAPSE_DAYS = 4


def repair_census(values: Array, log: RepairLog, keep_jumps: bool) -> Array:
    """A lapse that is soon undone is blanked. A lasting recount is carried back over the past.

    Of a change in the last reports, either may be true. With `keep_jumps` it is taken for a
    recount, and otherwise for a lapse.
    """
    if log.period not in _SHARE:
        return values
    values, known = values.copy(), np.flatnonzero(np.isfinite(values))
    own, longest = values[known], log.period.count(_LONGEST_LAPSE_DAYS)
    for row in np.flatnonzero(np.abs(np.diff(np.log1p(own))) > _SHARE[log.period]) + 1:
        if not _is_sudden(own[: row + 1], log):
            continue
        before, after = own[row - 1], own[row : row + longest + 1]
        levels = np.log1p(after)
        is_back = np.abs(levels - np.log1p(before)) < np.abs(levels - np.log1p(own[row]))
        if is_back.any():
            stop = row + int(is_back.argmax())
            text = "Far from the reports on both sides; taken as misreported, and interpolated."
            log.add("lapse", known[row], known[stop - 1], before - own[row], text)
            own[row:stop] = np.linspace(before, own[stop], stop - row + 2)[1:-1]
        elif len(after) <= longest and (not own[row] or not keep_jumps):
            text = "Too sudden to be patients coming or going; the level before is held."
            log.add("lapse", known[row], known[-1], before - own[row], text)
            own[row:] = before
        elif own[row] and before and (log.period == DAY or own[row] < before):
            if len(after) <= longest:
                log.jumps.append(Jump(log.series, log.days[known[row]], own[row] / before, 0.5))
            text = "A sudden and lasting change; taken as a recount, to which the past is scaled."
            log.add("recount", known[row], known[row], before - own[row], text)
            own[:row] *= own[row] / before
    values[known] = own
    return values


def _is_sudden(values: Array, log: RepairLog) -> bool:
    """Whether the last change is."""
    changes = np.diff(np.log1p(values[-max(log.period.count(_USUAL_DAYS), 8) - 2 :]))
    if len(changes) < 5:
        return False
    # The upper quartile, so that a dip on every weekend is usual.
    usual = np.quantile(np.abs(changes[:-1]), 0.75) / 1.15
    chance = np.sqrt(max(values[-2:].max(), 1) * min(log.period.days / 4, 2))
    return bool(
        abs(changes[-1]) > max(_SHARE[log.period], _TIMES_USUAL * usual)
        and abs(values[-1] - values[-2]) > _TIMES_CHANCE * chance + _TIMES_CHANCE
    )
