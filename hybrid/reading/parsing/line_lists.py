"""Tables with one row a case: how to tell one, and which of its rows count."""

import numpy as np

from hybrid.data.days import iso
from hybrid.data.faults import STRAY_DAYS
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.cells import Column, combined, count_of, first_rows
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.strata import find_panel
from hybrid.reading.parsing.topics import is_about
from hybrid.reading.parsing.value_columns import is_identifier
from hybrid.reading.parsing.words import form_in_name, form_mentioned, is_counted, signal_of
from hybrid.types import Array, Indices, Mask

_SILENT_DAYS = 21


def is_line_list(table: Table, layout: Layout, counts: Array) -> bool:
    """Whether a table with a column of counts is a line list all the same.

    Its counts are mostly 1 and no labels tell its rows apart, or it numbers its rows.
    """
    counts = counts[np.isfinite(counts)]
    spare = layout.spare(table)
    is_small = np.count_nonzero(counts == 1) > 0.4 * len(counts) > 8 * np.count_nonzero(counts == 0)
    has_attributes = any(is_about(table.header[p], "people", "code") for p in spare)
    if not spare or not (is_small or has_attributes):
        return False
    day = combined(*(column.codes for column in Column.all_of(table, layout.time.values())))
    apart = [*layout.places.values(), *([] if layout.as_of is None else [layout.as_of])]
    key = combined(day, *(column.codes for column in Column.all_of(table, apart)))
    repeated, are_ones = 1 - count_of(key) / len(key), len(counts) > 0 and (counts == 1).all()
    if not (repeated or are_ones):
        return False
    columns = Column.all_of(table, spare)
    if are_ones:
        varying = [column for column in columns if column.size > 1]
        is_of_people = any(is_identifier(c) or is_about(c.header, "people") for c in varying)
        return is_of_people or (repeated > 0.05 and bool(varying))
    # A table of revisions may number its rows too, but it has a second date.
    is_numbered = any(map(is_identifier, columns)) and not any(c.is_dates for c in columns)
    is_likely = is_small or (is_numbered and repeated > 0.3)
    return is_likely and not find_panel(table, layout, columns)[1]


def role_of_rows(table: Table, layout: Layout) -> str:
    """What a row is one of: the date's header may tell, or the file's name."""
    header = table.header[layout.date_column]
    forms = [form for form in (form_mentioned(header), form_in_name(table.label)) if form]
    return "new_" + next((signal_of(form) for form in forms if is_counted(form)), "cases")


def without_repeats(table: Table, layout: Layout, notes: list[str]) -> Mask:
    """Only where rows have an identifier can two that are the same be known to be one case."""
    codes = [p for p in layout.spare(table) if is_about(table.header[p], "code")]
    size = len(table.column(layout.date_column))
    identifiers = [column for column in Column.all_of(table, codes) if is_identifier(column)]
    if not identifiers or any(column.size == size or column.filled < 1 for column in identifiers):
        return np.ones(size, bool)
    key = combined(*(column.codes for column in Column.all_of(table, range(len(table.header)))))
    if repeats := size - count_of(key):
        notes.append(f"Rows that repeat another in every column are left out: {repeats:,}.")
    return np.isin(np.arange(size), first_rows(key))


def without_stray_dates(day: Indices, as_of: Indices | None, notes: list[str]) -> Mask:
    """A few cases far from all others are slips, and would add a long run of days without cases."""
    days, counts = np.unique(day, return_counts=True)
    before, gaps, few = np.cumsum(counts)[:-1], np.diff(days), max(2, 0.001 * len(day))
    recent = before - np.append(0, before)[np.searchsorted(days, days[:-1] - _SILENT_DAYS)]
    is_break = (gaps > STRAY_DAYS) | ((gaps > _SILENT_DAYS) & (recent > 5 * _SILENT_DAYS))
    first = days[1:][(gaps > STRAY_DAYS) & (before <= few) & (len(day) > 10 * few)]
    last = days[:-1][is_break & (len(day) - before <= few) & (len(day) > 10 * few)]
    kept = (day >= first.max(initial=days[0])) & (day <= last.min(initial=days[-1]))
    if as_of is not None:
        kept &= day <= as_of.max()
    if not kept.all():
        notes.append(
            f"Cases dated far from all others, or after the last report, are left out: "
            f"{np.count_nonzero(~kept):,}, such as {iso(day[~kept][0])}."
        )
    return kept
