"""What the rows of a file mean: as the options and the layout say, with a note where in doubt."""

from collections.abc import Collection, Iterable

import numpy as np

from hybrid.data.reports import Conventions
from hybrid.data.rows import Rows
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.periods import MONTH, period_of
from hybrid.reading.parsing.rolling import is_summed
from hybrid.reading.parsing.words import says_cumulative
from hybrid.types import Array

_SERIES_SEEN, _ROWS_SEEN = 200, 400


def find_conventions(
    series: Collection[Rows],
    columns: Iterable[tuple[str, str]],
    omits_zeros: bool,
    rolling_sums: Collection[str | None],
    options: ReadOptions,
    notes: list[str],
) -> Conventions:
    """`columns` has each header with its role, and `rolling_sums` each file's `rolling_sum`."""
    roles = dict(columns)
    summed = {name: role for name, role in roles.items() if is_summed(role)}
    absent_is_zero = options["absent"] == "zero" or (omits_zeros and not options["absent"])
    rolling = options["rolling"] or 1
    if any(rolling_sums) and None in rolling_sums:
        raise HybridError(
            f"{next(filter(None, rolling_sums))!r} holds sums of 7 days, and another file the "
            "counts of single days. Read them one at a time."
        )
    if any(rolling_sums) and not absent_is_zero:
        rolling, name = 7, next(filter(None, rolling_sums))
        notes.append(f"{name!r} is read as sums of 7 days. Otherwise give --rolling 1.")
    elif summed and not absent_is_zero:
        name, role = next(iter(summed.items()))
        some = [rows for rows in series if role in rows.values]
        some = [rows.newest() for rows in some[:: len(some) // _SERIES_SEEN + 1]]
        is_daily = any((np.diff(rows.days) == 1).any() for rows in some)
        if not options["absent"] and role.startswith("new_") and _omits_zeros(some, role):
            notes.append(
                "The table looks like a list of events: it skips dates, and no count is 0. If a "
                "date without a row had no case, give --absent zero; if not, --absent missing."
            )
        if is_daily and not options["rolling"] and _are_rolling(some, role):
            notes.append(
                f"{name!r} is read as daily, but it moves like a sum of the last 7 days. If it is "
                "one, give --rolling 7, or the forecast will be 7 times too high."
            )
    is_sure = any(role == "cases" and says_cumulative(name) for name, role in roles.items())
    return Conventions(is_sure or options["counts"] == "cumulative", absent_is_zero, rolling)


def _omits_zeros(series: list[Rows], role: str) -> bool:
    values = np.concatenate([rows.values[role] for rows in series])
    if (values == 0).any() or not (values <= 10).any():
        return False
    days = np.unique(np.concatenate([rows.days for rows in series]))
    gap = np.median(np.diff(days)) if len(days) > 1 else 1
    step = 365.25 / 12 if period_of(days) == MONTH else 7 if gap >= 6 else 1
    periods = sum(round((days[-1] - rows.days[0]) / step) + 1 for rows in series)
    return bool(len(values) < 0.98 * periods)


def _are_rolling(series: list[Rows], role: str) -> bool:
    """Judged on the largest series."""
    rows = max(series, key=lambda rows: np.nansum(rows.values[role][-_ROWS_SEEN:]))
    values = rows.values[role][-_ROWS_SEEN:]
    is_usable = np.isfinite(values) & (values > 0)
    if role.startswith("new_") and (values[is_usable] % 1).any():  # A mean of 7 days is daily.
        return False
    days = rows.days[-_ROWS_SEEN:][is_usable]
    if len(days) < 42:
        return False
    levels = np.full(days[-1] - days[0] + 1, np.nan)
    levels[days - days[0]] = np.log(values[is_usable])
    bends, weekly_bends = np.diff(levels, 2), levels[14:] - 2 * levels[7:-7] + levels[:-14]
    if min(np.isfinite(bends).sum(), np.isfinite(weekly_bends).sum()) < 25:
        return False
    # Daily counts undo each chance step the next day, and rolling sums a week later.
    if _correlation(bends, 7) < -0.25 < _correlation(np.diff(levels), 1):
        return True
    # Growth can hide that, but not how smooth the sums are. A curve without noise is a model's.
    has_noise = np.nanmedian(np.abs(bends) * np.exp(levels[1:-1] / 2)) > 0.2
    is_smooth = np.nanmedian(np.abs(bends)) < 0.3 * np.nanmedian(np.abs(weekly_bends))
    return bool(has_noise and is_smooth)


def _correlation(steps: Array, lag: int) -> float:
    """With large steps clipped, so that one backlog does not decide it."""
    if np.count_nonzero(np.isfinite(steps[lag:] + steps[:-lag])) < 30:
        return 0.0
    centred = steps - np.nanmedian(steps)
    limit = 2 * np.nanmedian(np.abs(centred))
    clipped = np.clip(centred, -limit, limit)
    spread = np.nanmean(clipped**2)
    return float(np.nanmean(clipped[lag:] * clipped[:-lag]) / spread) if spread > 1e-12 else 0.0
