"""One table's rows, understood: a region, a day and counts each."""

import re
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pyarrow as pa

from hybrid.data import limits
from hybrid.data.choices import Choices
from hybrid.data.days import day_number
from hybrid.data.loading.table import Cells, Table
from hybrid.data.parsing.cells import distinct_rows, distinct_texts
from hybrid.data.parsing.dates import parse_dates
from hybrid.data.parsing.headers import series_in
from hybrid.data.parsing.kinds import settle_kinds
from hybrid.data.parsing.layout import Layout
from hybrid.data.parsing.numbers import decimal_mark, parse_numbers
from hybrid.data.parsing.places import Place, find_places
from hybrid.errors import HybridError
from hybrid.types import Array, Indices, Mask

_NO_DAY = np.iinfo(np.int32).min
_SUMMARY = re.compile(r"total|\bsum|\bsoma|\bsomma|average|\bmean|m[eé]dia", re.IGNORECASE)


@dataclass(eq=False)
class Records:
    places: list[Place]
    place: Indices
    day: Indices
    values: dict[str, Array]
    as_of: Indices | None = None
    unreadable: dict[tuple[str, int], str] = field(default_factory=dict)
    """The text of cells that are no counts, by role and row."""
    columns: list[tuple[str, str]] = field(default_factory=list)
    """Each column's name, and what it was read as."""


def parse_table(table: Table, layout: Layout, choices: Choices, notes: list[str]) -> Records:
    positions = sorted({*layout.meanings, *layout.days})
    cells = dict(zip(positions, table.load(positions), strict=True))
    if not len(cells[positions[0]]):
        raise HybridError(f"{table.label} has a header but no rows. Export it again.")
    parse = _parse_wide if layout.days else _parse_long
    records = parse(table, layout, cells, choices, notes)
    if not len(records.day):
        raise HybridError(f"{table.label} has no row with a date. Check --column date=NAME.")
    return records


def _parse_long(
    table: Table, layout: Layout, cells: dict[int, Cells], choices: Choices, notes: list[str]
) -> Records:
    numeric = dict(layout.counts)
    if layout.population is not None:
        numeric["population"] = layout.population
    if layout.rate:
        numeric["rate"] = layout.rate[0]
    columns = [cells[position] for position in numeric.values()]
    mark = decimal_mark(columns, table.delimiter, table.label, notes, choices.decimal)
    values = {role: parse_numbers(cells[position], mark) for role, position in numeric.items()}
    has_count = np.any([np.isfinite(values[role]) for role in layout.counts], axis=0)

    day = _days(table, layout.time, cells, has_count, choices, notes)
    used = day != _NO_DAY
    as_of = None
    if "as_of" in layout.time:
        as_of = _days(table, {"date": layout.time["as_of"]}, cells, used, choices, [])[used]
        as_of = np.where(as_of == _NO_DAY, day[used], as_of)
    place, places = find_places(layout, cells, used)
    if not used.all():
        day, values = day[used], {role: column[used] for role, column in values.items()}
    if layout.rate:
        cases = next(column for role, column in values.items() if role.endswith("cases"))
        values["population"] = _population(cases, values.pop("rate"), layout.rate[1])

    headers = {role: table.header[position] for role, position in layout.counts.items()}
    roles = settle_kinds(headers, values, place, day, choices, notes)
    records = Records(places, place, day, {roles.get(r, r): v for r, v in values.items()}, as_of)
    for role in numeric.keys() & values.keys():
        _keep_unreadable(records, roles.get(role, role), cells[numeric[role]], used)
    meanings = {p: roles.get(meaning, meaning) for p, meaning in layout.meanings.items()}
    records.columns = [(name, meanings.get(p, "")) for p, name in enumerate(table.header) if name]
    return records


def _population(cases: Array, rate: Array, people: float) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        population = np.round(cases / rate * people)
    return np.where(np.isfinite(population) & (population > 0), population, np.nan)


def _keep_unreadable(records: Records, role: str, cells: Cells, used: Mask) -> None:
    rows = np.flatnonzero(np.isinf(records.values[role]))[:10_000]
    if len(rows):
        texts = cells.take(np.flatnonzero(used)[rows]).to_pylist()
        for row, text in zip(rows.tolist(), texts, strict=True):
            records.unreadable[role, row] = str(text)[:40]


def _days(
    table: Table,
    time: dict[str, int],
    cells: dict[int, Cells],
    needed: Mask,
    choices: Choices,
    notes: list[str],
) -> Indices:
    """Each row's day. Titles, totals and footnotes have none, but a broken date is an error."""
    main = next(iter(time))
    parts = [time[name] for name in ("year", "month", main) if name in time]
    codes, rows = distinct_rows([cells[position] for position in parts])
    texts = ["-".join(row) if len(row[-1]) in (1, 2) else row[-1] for row in rows]
    header = table.header[time[main]]
    dates = parse_dates(texts, header, choices, notes)
    days = _day_numbers(dates)[codes]
    if main == "week_start":
        days[days != _NO_DAY] += 6
        notes.append(f"{header!r} is the first day of a week; weeks are dated by their last.")
    undated = codes[(days == _NO_DAY) & needed]
    for text in (texts[code] for code in np.unique(undated)):
        if re.search(r"\d", text) and not _SUMMARY.search(text):
            raise HybridError(
                f"In {table.label}, {text[:40]!r} in column {header!r} is not a date. "
                "Correct it, best as YYYY-MM-DD, or name the right column with --column date=NAME."
            )
    if len(undated):
        notes.append(f"Rows with counts but no date, such as totals, are left out: {len(undated)}.")
    return days


def _day_numbers(dates: list[date | None]) -> Indices:
    return np.array([_NO_DAY if d is None else day_number(d, "date") for d in dates], np.int32)


def _parse_wide(
    table: Table, layout: Layout, cells: dict[int, Cells], choices: Choices, notes: list[str]
) -> Records:
    """One row a region and one column a day. The file's name says what is counted."""
    size = len(cells[layout.days[0]])
    limits.refuse_above(limits.MOST_ROWS, size * len(layout.days), "counts", table.label)
    names = [table.header[position] for position in layout.days]
    days = _day_numbers(parse_dates(names, "", choices, notes))
    if (days == _NO_DAY).any():
        raise HybridError(
            f"In {table.label}, the column {names[days.argmin()]!r} does not fit the other dates. "
            "Correct it, or check --date-order."
        )
    stacked = _stack([cells[position] for position in layout.days])
    mark = decimal_mark([stacked], table.delimiter, table.label, notes, choices.decimal)
    counts = parse_numbers(stacked, mark).reshape(len(days), size)
    used = np.isfinite(counts).any(axis=0)
    place, places = find_places(layout, cells, used)
    if (series := series_in(table.label)) is None:
        notes.append("The file's name does not say what it counts, so it is read as cases.")
    role = f"?{series or 'cases'}"
    place, day = np.tile(place, len(days)), np.repeat(days, len(place))
    values = {role: counts[:, used].ravel()}
    span = f"{names[0]} to {names[-1]}"
    settled = settle_kinds({role: span}, values, place, day, choices, notes)[role]
    records = Records(places, place, day, {settled: values[role]})
    _keep_unreadable(records, settled, stacked, np.tile(used, len(days)))
    if layout.population is not None:
        people = parse_numbers(cells[layout.population], mark)[used]
        records.values["population"] = np.tile(people, len(days))
    others = sorted(set(range(len(table.header))) - set(layout.days))
    records.columns = [(table.header[p], layout.meanings.get(p, "")) for p in others]
    records.columns.append((span, settled))
    return records


def _stack(columns: list[Cells]) -> Cells:
    if len({cells.type for cells in columns}) > 1:
        columns = [_as_text(cells) for cells in columns]
    return pa.chunked_array([chunk for cells in columns for chunk in cells.chunks])


def _as_text(cells: Cells) -> Cells:
    codes, texts = distinct_texts(cells)
    return pa.chunked_array([pa.array(texts, pa.string()).take(codes)])
