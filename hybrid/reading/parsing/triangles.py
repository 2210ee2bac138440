"""Reporting triangles, with one column a delay, as revisions."""

import re

import numpy as np

from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.cells import Column
from hybrid.reading.parsing.headers import named_columns
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.records import Records
from hybrid.reading.parsing.stacking import form_of_all, stack
from hybrid.reading.parsing.words import is_counted, signal_of
from hybrid.types import Array, Indices, Mask

_DELAYS = (
    re.compile(r"(value|count|cases|n)[_ ]?(?P<more>>|\.|gt)?(?P<delay>\d+) ?(?P<unit>[dw])"),
    re.compile(r"(?P<unit>d|w|delay|lag)[_ ]?(?P<more>>|gt)?(?P<delay>\d+)(\+|_?plus)?"),
)


def stack_delays(
    table: Table, layout: Layout, options: ReadOptions, notes: list[str]
) -> Table | None:
    """The table with one row a delay, if it is a triangle. "value_>10w" came 11 weeks late."""
    delays = {}
    for position in layout.spare(table):
        header = table.header[position].lower()
        for found in filter(None, (pattern.fullmatch(header) for pattern in _DELAYS)):
            periods = int(found["delay"]) + bool(found["more"])
            delays[periods * (7 if found["unit"] == "w" else 1)] = position
    is_named = layout.counts.keys() & named_columns(options).keys()
    if len(delays) < 3 or 0 not in delays or is_named or layout.as_of is not None:
        return None
    form = form_of_all(table, options)
    role = f"new_{signal_of(form)}" if is_counted(form) else form
    sources = {role: [delays[delay] for delay in sorted(delays)]}
    table, layout.delay = stack(table, layout, [str(delay) for delay in sorted(delays)], sources)
    notes.append("Read as a reporting triangle: each column was reported so long after the date.")
    return table


def so_far(stacked: Array, delays: int) -> Array:
    """What each column adds, as the count so far; unless the columns only grow, and are that."""
    counts = stacked.reshape(delays, -1)
    steps = np.diff(np.where(np.isfinite(counts), counts, np.nan), axis=0)
    if np.count_nonzero(steps < 0) < 0.3 * np.count_nonzero(steps > 0):
        return stacked
    return np.where(np.isnan(counts), np.nan, np.nancumsum(counts, axis=0)).ravel()


def published(delays: Column, day: Indices) -> Indices:
    """In a triangle of weeks, "d1" is one week late."""
    late = np.array([int(text) for text in delays.texts])
    is_weekly = len(np.unique(day)) > 1 and len(np.unique(day % 7)) == 1
    return day + late[delays.codes] * (7 if is_weekly and (late % 7).any() else 1)


def already_published(records: Records) -> Mask:
    """Some triangles have zeros for the reports that are still to come."""
    assert records.as_of is not None
    order, starts = records.by_publication()
    is_news = (np.diff(next(iter(records.values.values()))[order], prepend=0) != 0) & ~starts
    return records.as_of <= records.as_of[order][is_news].max(initial=records.day.max())
