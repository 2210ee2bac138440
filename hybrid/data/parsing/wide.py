"""Tables with one row a region and one column a day, as Johns Hopkins published them."""

import numpy as np
import pyarrow as pa

from hybrid.data import limits
from hybrid.data.loading.table import Cells, Table
from hybrid.data.parsing.cells import distinct_texts
from hybrid.data.parsing.dates import NO_DAY, day_numbers, parse_dates
from hybrid.data.parsing.kinds import settle_kinds
from hybrid.data.parsing.layout import Layout
from hybrid.data.parsing.numbers import decimal_mark, parse_numbers, whole_if_plain
from hybrid.data.parsing.places import Place, find_places
from hybrid.data.parsing.records import Records
from hybrid.data.parsing.words import form_in_name
from hybrid.errors import HybridError
from hybrid.options import ReadOptions


def parse_wide(table: Table, layout: Layout, options: ReadOptions, notes: list[str]) -> Records:
    """The file's name says what is counted."""
    size = len(table.column(layout.days[0]))
    limits.refuse_above(limits.MOST_ROWS, size * len(layout.days), "counts", table.label)
    names = [table.header[position] for position in layout.days]
    days = day_numbers(parse_dates(names, "", options, notes))
    if (days == NO_DAY).any():
        raise HybridError(
            f"In {table.label}, the column {names[days.argmin()]!r} does not fit the other dates. "
            "Correct it, or check --date-order."
        )
    stacked = whole_if_plain(_stack(table.columns(layout.days)))
    mark = decimal_mark([stacked], table.delimiter, table.label, notes, options["decimal"])
    counts = parse_numbers(stacked, mark).reshape(len(days), size)
    used = np.count_nonzero(np.isfinite(counts), axis=0) > 0
    place, places = find_places(table, layout, used)
    if (form := form_in_name(table.label)) is None:
        notes.append("The file's name does not say what it counts, so it is read as cases.")
    role = form or "?cases"
    place, day = np.tile(place, len(days)), np.repeat(days, len(place))
    values = {role: counts[:, used].ravel()}
    span = f"{names[0]} to {names[-1]}"
    settled = settle_kinds({role: span}, values, place, day, options, notes)[role]
    records = Records(places, place, day, {settled: values[role]})
    records.keep_unreadable(settled, stacked, np.tile(used, len(days)))
    if layout.population is not None:
        people = parse_numbers(table.column(layout.population), mark)[used]
        records.values["population"] = np.tile(people, len(days))
    _add_countries(records, notes)
    others = sorted(set(range(len(table.header))) - set(layout.days))
    records.columns = [(table.header[p], layout.meanings.get(p, "")) for p in others]
    records.columns.append((span, settled))
    return records


def _add_countries(records: Records, notes: list[str]) -> None:
    """Give a country that is listed only by its provinces their sum."""
    listed = {place.parts for place in records.places}
    provinces: dict[str, list[int]] = {}
    for number, place in enumerate(records.places):
        if len(place.parts) == 2 and place.parts[1:] not in listed:
            provinces.setdefault(place.parts[1], []).append(number)
    if len({place.parts[-1] for place in records.places}) == 1:
        return
    for country, numbers in provinces.items():
        rows = np.flatnonzero(np.isin(records.place, numbers))
        days, day = np.unique(records.day[rows], return_inverse=True)
        for role, values in records.values.items():
            records.values[role] = np.append(values, np.bincount(day, values[rows]))
        records.day = np.append(records.day, days)
        records.place = np.append(records.place, np.full(len(days), len(records.places)))
        records.places.append(Place((country,)))
    if provinces:
        records.group = np.zeros(len(records.day), np.int8)
        notes.append(f"Summed from their provinces: {', '.join(provinces)}.")


def _stack(columns: list[Cells]) -> Cells:
    if len({cells.type for cells in columns}) > 1:
        columns = [_as_text(cells) for cells in columns]
    return pa.chunked_array([chunk for cells in columns for chunk in cells.chunks])


def _as_text(cells: Cells) -> Cells:
    codes, texts = distinct_texts(cells)
    return pa.chunked_array([pa.array(texts, pa.string()).take(codes)])
