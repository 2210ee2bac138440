"""Tables with one column a day, a week or a month, as Johns Hopkins and DATASUS publish them."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hybrid.data.totals import is_total
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Cells, Table
from hybrid.reading.parsing.dates import (
    has_week_53,
    lacks_year,
    looks_like_date,
    no_year,
    week_number,
)
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.months import month_ends, month_number
from hybrid.reading.parsing.places import Place
from hybrid.reading.parsing.records import Records
from hybrid.reading.parsing.stacking import form_of_all, stack
from hybrid.reading.parsing.topics import is_about
from hybrid.reading.parsing.words import VAGUE, form_mentioned, is_counted
from hybrid.signals import CONTEXT_ROLES

_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


def stack_dates(
    table: Table, layout: Layout, options: ReadOptions, notes: list[str]
) -> Table | None:
    """The table with one row a date, if its headers are dates."""
    days = {p: name for p, name in enumerate(table.header) if looks_like_date(name)}
    weeks = {p: n for p, name in enumerate(table.header) if (n := week_number(name)) is not None}
    if len(days) < 2 and len(weeks) < 3:
        days = _months_among(table, layout)
    if len(days) < 2 and len(weeks) < 3:
        if len(undated := [name for name in table.header if lacks_year(name)]) > 4:
            raise no_year(table.label, undated[0], undated[0])
        return None
    form = form_of_all(table, options)
    if form == VAGUE and is_counted(titled := form_mentioned(table.title) or "rate"):
        form = "?" + titled.lstrip("?").removeprefix("new_")
    elif form == VAGUE and not layout.indicators:
        notes.append("The file's name does not say what it counts, so it is read as cases.")
    years = _year_columns(table, layout)
    if len(days) > 1:
        if not any(map(looks_like_date, days.values())):
            table = _with_dashes_as_zeros(table, layout, list(days), notes)
        table, position = stack(table, layout, list(days.values()), {form: list(days)})
        has_years = not any(map(month_number, days.values()))
        layout.time = {"date": position} if has_years else {"month": position, "year": years[0]}
        return table
    labels = {p: f"week {week}" for p, week in weeks.items()}
    if not years:
        labels = _in_year(table, weeks, options, notes)
    table = _with_dashes_as_zeros(table, layout, list(labels), notes)
    table, position = stack(table, layout, list(labels.values()), {form: list(labels)})
    layout.time = {"week": position} | ({"year": years[0]} if years else {})
    return table


def _year_columns(table: Table, layout: Layout) -> list[int]:
    return [p for p in layout.spare(table) if is_about(table.header[p], "year")]


def _months_among(table: Table, layout: Layout) -> dict[int, str]:
    """The headers that are months: with their years, or by name beside a column of years."""
    months = {p: table.header[p] for p, end in enumerate(month_ends(table.header)) if end}
    named = {
        p: name for p, name in enumerate(table.header) if name.isalpha() and month_number(name)
    }
    if sum(bool(_YEAR.match(name)) for name in table.header) > len(months):  # Weeks, or years.
        months = {}
    if len(named) > 5 and not _year_columns(table, layout):
        return {p: f"{name} {_only_year(table, 'month')}" for p, name in named.items()}
    if len(named) > 5:
        return named
    return months if len(months) > 2 else {}


def _only_year(table: Table, period: str) -> int:
    """The one that the title or the file's name gives."""
    said = re.findall(r"per[ií]odo? ?:.*", table.title, re.IGNORECASE)
    texts = (*said, table.title, table.label.rpartition("/")[2])
    years = next(filter(None, (sorted(set(_YEAR.findall(text))) for text in texts)), [])
    if len(years) != 1:
        cause = f"its title names the years {', '.join(years)}" if years else "the year is missing"
        raise HybridError(
            f"{table.label} has one column a {period}, but {cause}. Export one year a file, with "
            "the year in the title or in the file's name, and give the files together."
        )
    return int(years[0])


def _in_year(
    table: Table, weeks: dict[int, int], options: ReadOptions, notes: list[str]
) -> dict[int, str]:
    """Each column's week, with its year."""
    year = _only_year(table, "week")
    if 53 in weeks.values() and not has_week_53(year, options["weeks"] or "cdc"):
        note = f"{year} has no week 53, so that column is left out."
        if not options["weeks"] and has_week_53(year, "iso"):
            note += " If these are ISO weeks, of which it has 53, give --weeks iso."
        notes.append(note)
        weeks = {position: week for position, week in weeks.items() if week != 53}
    return {position: f"{year} week {week}" for position, week in weeks.items()}


def _with_dashes_as_zeros(
    table: Table, layout: Layout, positions: list[int], notes: list[str]
) -> Table:
    """TabNet never writes 0: it writes a dash, and leaves out a week that has only dashes."""
    columns = [cells for cells in table.columns(positions) if pa.types.is_string(cells.type)]

    def has(text: str) -> bool:
        return any(pc.any(pc.equal(cells, text)).as_py() for cells in columns)

    def with_zeros(cells: Cells) -> Cells:
        return pc.if_else(pc.equal(cells, "-"), "0", cells)

    if len(columns) < len(positions) or has("0") or not has("-"):
        return table
    notes.append("The table has no 0, so a dash is read as one.")
    layout.omits_zeros = True
    return table.changing(positions, with_zeros)


def with_countries(records: Records, notes: list[str]) -> Records:
    """Give a country that is listed only by its provinces their sum."""
    listed = {place.parts[is_total(place.parts[0]) :] or place.parts for place in records.places}
    provinces: dict[str, list[int]] = {}
    for number, place in enumerate(records.places):
        if len(place.parts) == 2 and place.parts[1:] not in listed:
            provinces.setdefault(place.parts[1], []).append(number)
    is_summable = all(is_counted(role) for role in records.values if role not in CONTEXT_ROLES)
    if len({parts[-1] for parts in listed}) == 1 or len(records.groups) > 1 or not is_summable:
        return records
    if not provinces or records.as_of is not None:
        return records
    place_of, day = [records.place], [records.day]
    values = {role: [column] for role, column in records.values.items()}
    for number, own in enumerate(provinces.values(), len(records.places)):
        rows = np.flatnonzero(np.isin(records.place, own))
        days, among = np.unique(records.day[rows], return_inverse=True)
        for role, column in records.values.items():
            values[role].append(np.bincount(among, column[rows]).astype(float))
        day.append(days)
        place_of.append(np.full(len(days), number))
    notes.append(f"Summed from their provinces: {', '.join(provinces)}.")
    return Records(
        [*records.places, *(Place((country,)) for country in provinces)],
        np.concatenate(place_of),
        np.concatenate(day),
        {role: np.concatenate(parts) for role, parts in values.items()},
        unreadable=records.unreadable,
    )
