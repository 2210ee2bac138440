"""Daily rows whose name says that each holds the sum of seven days."""

from collections.abc import Collection

import numpy as np

from hybrid.data.names import quoted
from hybrid.data.unrolling import is_per_period
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.records import Records
from hybrid.reading.parsing.topics import is_about, words_of
from hybrid.reading.parsing.words import form_mentioned, says_seven_days, signal_of
from hybrid.signals import SIGNALS
from hybrid.types import Mask


def is_summed(role: str) -> bool:
    """Whether a week's value is the sum of the rows of its days."""
    signal = SIGNALS.get(signal_of(role))
    return signal is not None and is_per_period(role) and signal.kind.is_summed


def settle_rolling(
    table: Table,
    layout: Layout,
    records: Records,
    roles: dict[str, str],
    named: Collection[str],
    notes: list[str],
) -> None:
    """A dataset has one window, so such sums are left out where other rows are for one day."""
    daily: dict[tuple[str, str], Mask] = {}
    for form, role in roles.items():
        if not is_summed(role):
            continue
        filled = ~np.isnan(records.values[role])
        labels = np.array([group.indicator for group in records.groups])
        names = {name: labels == name for name in labels.tolist() if form_mentioned(name) == form}
        for name, groups in (names or {table.header[layout.counts[form]]: labels == ""}).items():
            if _are_daily(records, rows := filled & groups[records.group]):
                daily[name, role] = rows
    rolled = [(name, role) for name, role in daily if _says_week(name)]
    if len(rolled) == len(daily):
        records.rolling_sum = rolled[0][0] if rolled else ""
    elif rolled := [(name, role) for name, role in rolled if role not in named]:
        for name, role in rolled:
            records.values[role] = np.where(daily[name, role], np.nan, records.values[role])
        notes.append(
            "Sums of 7 days cannot be read beside daily counts, and are left out: "
            f"{quoted([name for name, _ in rolled], 5)}. Read them from a table of their own."
        )


def _says_week(name: str) -> bool:
    return (says_seven_days(name) or "weekly" in words_of(name)) and not is_about(name, "estimate")


def _are_daily(records: Records, rows: Mask) -> bool:
    """Whether any series has rows on many days in a row, as one stray row does not make it."""
    keys = np.unique(records.series()[rows].astype(np.int64) * 2**32 + records.day[rows])
    return bool((keys[3:] - keys[:-3] == 3).any())
