"""Tables with one row a region and day."""

import re

import numpy as np

from hybrid.data.loading.table import Cells, Table
from hybrid.data.parsing.cells import distinct_rows
from hybrid.data.parsing.dates import NO_DAY, day_numbers, parse_dates
from hybrid.data.parsing.kinds import settle_kinds
from hybrid.data.parsing.layout import Layout
from hybrid.data.parsing.numbers import decimal_mark, parse_numbers, whole_if_plain
from hybrid.data.parsing.places import find_places
from hybrid.data.parsing.records import Records
from hybrid.errors import HybridError
from hybrid.options import ReadOptions
from hybrid.types import Array, Indices, Mask

_SUMMARY = re.compile(r"total|\bsum|\bsoma|\bsomma|average|\bmean|m[eé]dia", re.IGNORECASE)


def parse_long(
    table: Table, layout: Layout, cells: dict[int, Cells], options: ReadOptions, notes: list[str]
) -> Records:
    numeric = dict(layout.counts)
    if layout.population is not None:
        numeric["population"] = layout.population
    if layout.rate:
        numeric["per head"] = layout.rate[0]
    for position in numeric.values():
        cells[position] = whole_if_plain(cells[position])
    columns = [cells[position] for position in numeric.values()]
    mark = decimal_mark(columns, table.delimiter, table.label, notes, options["decimal"])
    values = {role: parse_numbers(cells[position], mark) for role, position in numeric.items()}
    has_count = np.any([np.isfinite(values[role]) for role in layout.counts], axis=0)

    day = _days(table, layout.time, cells, has_count, options, notes)
    used = day != NO_DAY
    as_of = None
    if "as_of" in layout.time:
        as_of = _days(table, {"date": layout.time["as_of"]}, cells, used, options, [])[used]
        as_of = np.where(as_of == NO_DAY, day[used], as_of)
    place, places = find_places(layout, cells, used)
    if not used.all():
        day, values = day[used], {role: column[used] for role, column in values.items()}
    if layout.rate:
        cases = next(column for role, column in values.items() if role.endswith("cases"))
        values["population"] = _population(cases, values.pop("per head"), layout.rate[1])

    headers = {role: table.header[position] for role, position in layout.counts.items()}
    roles = settle_kinds(headers, values, place, day, options, notes)
    records = Records(places, place, day, {roles.get(r, r): v for r, v in values.items()}, as_of)
    for role in numeric.keys() & values.keys():
        records.keep_unreadable(roles.get(role, role), cells[numeric[role]], used)
    meanings = {p: roles.get(meaning, meaning) for p, meaning in layout.meanings.items()}
    records.columns = [(name, meanings.get(p, "")) for p, name in enumerate(table.header) if name]
    return records


def _population(cases: Array, rate: Array, people: float) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        population = np.round(cases / rate * people)
    return np.where(np.isfinite(population) & (population > 0), population, np.nan)


def _days(
    table: Table,
    time: dict[str, int],
    cells: dict[int, Cells],
    needed: Mask,
    options: ReadOptions,
    notes: list[str],
) -> Indices:
    """Each row's day. Titles, totals and footnotes have none, but a broken date is an error."""
    main = next(iter(time))
    parts = [time[name] for name in ("year", "month", main) if name in time]
    codes, rows = distinct_rows([cells[position] for position in parts])
    texts = ["-".join(row) if len(row[-1]) in (1, 2) else row[-1] for row in rows]
    header = table.header[time[main]]
    dates = parse_dates(texts, header, options, notes)
    days = day_numbers(dates)[codes]
    if main == "week_start":
        days[days != NO_DAY] += 6
        notes.append(f"{header!r} is the first day of a week; weeks are dated by their last.")
    undated = codes[(days == NO_DAY) & needed]
    for text in (texts[code] for code in np.unique(undated)):
        if re.search(r"\d", text) and not _SUMMARY.search(text):
            raise HybridError(
                f"In {table.label}, {text[:40]!r} in column {header!r} is not a date. "
                "Correct it, best as YYYY-MM-DD, or name the right column with --column date=NAME."
            )
    if len(undated):
        notes.append(f"Rows with counts but no date, such as totals, are left out: {len(undated)}.")
    return days
