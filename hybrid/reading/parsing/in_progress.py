"""The last week or month of a file without revisions, if it was not over when the file was made."""

from contextlib import suppress
from datetime import date

import numpy as np

from hybrid.data.days import day_number, iso
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.periods import DAY, period_of
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.date_columns import export_stamps
from hybrid.reading.parsing.dates import day_numbers, parse_dates
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.records import Records
from hybrid.signals import SIGNAL_OF_ROLE, SIGNALS
from hybrid.types import Mask


def finished_rows(
    table: Table, layout: Layout, records: Records, options: ReadOptions, notes: list[str]
) -> Mask:
    """The file's own stamp may tell, and so may today's date. Only a sum falls short by it."""
    days, kept = np.unique(records.day), np.ones(len(records.day), bool)
    signals = (SIGNALS[SIGNAL_OF_ROLE[role]] for role in records.values if role in SIGNAL_OF_ROLE)
    is_summed = any(signal.kind.is_summed for signal in signals)
    if records.as_of is not None or not is_summed or len(days) < 3 or (options["rolling"] or 1) > 1:
        return kept
    if (period := period_of(days)) == DAY:
        return kept
    whole_days = {"today": today() - 1}
    for stamp in export_stamps(table, layout):
        with suppress(HybridError):  # One date may not show whether its day comes first.
            made = int(day_numbers(parse_dates(stamp.texts, stamp.header, options, [])).max())
            whole_days[f"on {iso(made)}, its {stamp.header!r}"] = made
    for when, day in whole_days.items():
        if days[-2] <= day < days[-1]:
            notes.append(
                f"The {period.name} that ends on {iso(days[-1])} is still in progress {when}, so "
                "its rows are left out."
            )
            return records.day < days[-1]
    return kept


def today() -> int:
    return day_number(date.today(), "today")
