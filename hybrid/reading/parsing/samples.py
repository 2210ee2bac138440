"""Wastewater samples: their sites, their scale, and those in which nothing was detected."""

import numpy as np

from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.cells import Column, combined, count_of
from hybrid.reading.parsing.headers import named_columns
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.numbers import decimal_mark, parse_samples
from hybrid.reading.parsing.records import Records
from hybrid.reading.parsing.strata import is_label
from hybrid.reading.parsing.topics import is_about, names_pathogen, words_of
from hybrid.types import Indices, Mask

_NO_SITES = ("replicate", "assay", "illness", "laboratory", "calendar", "estimate", "week")
_LARGEST_LOG = 20
_ANSWERS = {"yes", "no", "true", "false", "y", "n", "ja", "nein", "0", "1"}


def find_sites(
    table: Table, layout: Layout, day: Indices, options: ReadOptions, notes: list[str]
) -> None:
    """Each site is a location, even if no two of them were sampled on one day."""
    if "region" in named_columns(options):
        return
    spare = [p for p in layout.spare(table) if not is_about(table.header[p], *_NO_SITES)]
    named = [p for p in layout.spare(table) if is_about(table.header[p], "site")]
    columns = Column.all_of(table, layout.sites or named)
    sites = [c for c in columns if c.position in layout.sites or _names_sites(c, day)]
    wider = Column.all_of(table, layout.places.values())
    if not sites:
        others = Column.all_of(table, sorted({*spare, *layout.aliases} - {*layout.indicators}))
        sites = [c for c in others if _is_finer(c, wider) and _names_sites(c, day)]
        sites = sorted(sites, key=lambda column: (-column.size, column.is_numbers))[:1]
        notes += [
            f"{site.header!r} is read as the site. Otherwise give --column region=NAME."
            for site in sites
        ]
    if not sites:
        return
    site = max(sites, key=lambda column: (column.size, not column.is_numbers))
    headers = [column for column in wider if column.position > max(layout.stacked, default=np.inf)]
    if headers and layout.group is None:  # They name what was measured at the site.
        layout.group, layout.places, wider = headers[0].position, {}, []
    has_namesakes = count_of(combined(site.codes, *(c.codes for c in wider))) > site.size
    kept = {level: p for level, p in layout.places.items() if has_namesakes and level != "region"}
    layout.places, layout.aliases = {"region": site.position} | kept, []


def _is_finer(column: Column, places: list[Column]) -> bool:
    """Whether it divides the places, as their sites do. Replicates' names come back in each."""
    place = combined(np.zeros_like(column.codes), *(own.codes for own in places))
    is_nested = count_of(combined(place, column.codes)) < 1.2 * column.size
    return is_nested and column.size > count_of(place)


def _names_sites(column: Column, day: Indices) -> bool:
    if column.is_numbers and not is_about(column.header, "code"):
        return False
    is_other = any(
        names_pathogen(text) or text.casefold() in _ANSWERS - {"1"} for text in column.sample
    )
    return is_label(column, day) and not is_other


def settle_samples(
    table: Table, layout: Layout, records: Records, options: ReadOptions, notes: list[str]
) -> None:
    """A zero is a sample in which nothing was detected, and has no logarithm."""
    values = records.values["concentration"]
    cells = Column.of(table, layout.counts["concentration"])
    below = np.array([text.startswith(("<", "≤")) for text in cells.texts])[cells.codes]
    limits = np.full(len(values), np.nan)
    if layout.detection_limit is not None:
        given = table.column(layout.detection_limit)
        mark = decimal_mark([given], table.delimiter, table.label, [], options["decimal"] or ".")
        limits = parse_samples(given, mark)
        layout.read_as[layout.detection_limit] = "the limit of detection"
    is_log = _in_logarithms(table, layout)
    limits = np.where(is_log, np.nan, limits)
    part = np.where(below, 0.5, 1)  # "<3" is half of 1,000, and not 10 to the power of 1.5.
    written = values / part
    if (is_log := is_log & np.isfinite(values) & (values != 0) & (written < _LARGEST_LOG)).any():
        values = np.where(is_log, part * 10 ** np.where(is_log, written, 0), values)
        notes.append(f"Samples in log10 units, which are turned into plain ones: {is_log.sum():,}.")
    lowest = records.so_far(np.where(values > 0, values, np.nan), "cummin")
    limits = np.where(np.isfinite(limits) & (limits > 0), limits, np.nan_to_num(lowest, posinf=0))
    if count := np.count_nonzero((values == 0) | (below & np.isfinite(values))):
        notes.append(
            f"Samples below the limit of detection: {count:,}. Each counts as half of that limit, "
            "or, where none is given, as half of the site's lowest value until then."
        )
    records.values["concentration"] = np.where(values == 0, limits / 2, values)


def _in_logarithms(table: Table, layout: Layout) -> Mask:
    """The rows whose unit says log10, unless the values are said to be linear."""
    header = table.header[layout.counts["concentration"]]
    units = [p for p, name in enumerate(table.header) if is_about(name, "unit")]
    rows = np.zeros(len(table.column(layout.date_column)), bool)
    for column in Column.all_of(table, [] if "lin" in words_of(header) else units):
        rows |= np.array(["log10" in text.casefold() for text in column.texts])[column.codes]
    return rows
