"""Rows that add up to each day's count, as those of a line list or of late reports do."""

import numpy as np

from hybrid.reading.parsing.cells import first_rows
from hybrid.reading.parsing.records import Records
from hybrid.signals import CONTEXT_ROLES
from hybrid.types import Array, Mask


def summed(records: Records) -> Records:
    """One row a series, day and publication, with the count so far."""
    key = records.key()
    sums = {
        role: np.bincount(key, np.where(np.isnan(values), 0, values)).astype(float)
        for role, values in records.values.items()
        if role not in CONTEXT_ROLES
    }
    first = first_rows(key)
    texts = {(role, int(key[row])): text for (role, row), text in records.unreadable.items()}
    records = records.take(first)
    records.values, records.unreadable = records.values | sums, texts
    if records.as_of is not None:
        order, starts = records.by_publication()
        for role, values in sums.items():
            values[order] = _running(values[order], starts)
            records.values[role] = values
    return records


def with_zero(records: Records, day: int) -> Records:
    """One more row, which says that the first series had no case on that day."""
    records = records.take(np.append(np.arange(len(records.day)), 0))
    records.day[-1] = day
    for role in records.values.keys() - {*CONTEXT_ROLES}:
        records.values[role][-1] = 0
    if records.as_of is not None:
        records.as_of[-1] = day
    return records


def are_increments(records: Records) -> bool:
    """Whether each publication of a day has only what it adds: counts so far seldom fall."""
    role, values = next(iter(records.values.items()))
    order, starts = records.by_publication()
    values = np.nan_to_num(values[order], posinf=0)
    steps = np.diff(values)[~starts[1:]]
    is_falling = np.count_nonzero(steps < 0) > 0.35 * np.count_nonzero(steps) > 3
    lost = -steps[steps < 0].sum()
    return bool(role.startswith("new_") and is_falling and lost > 0.25 * values[starts].sum())


def _running(values: Array, starts: Mask) -> Array:
    finite = np.where(np.isfinite(values), values, 0)
    sums = np.cumsum(finite)
    return sums - (sums - finite)[starts][np.cumsum(starts) - 1] + (values - finite)
