"""The names and codes that other columns have for the same places."""

from dataclasses import replace

from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.cells import Column, combined, count_of, first_rows
from hybrid.reading.parsing.layout import ALIAS, Layout
from hybrid.reading.parsing.records import Records
from hybrid.reading.parsing.topics import is_about


def add_aliases(table: Table, layout: Layout, records: Records) -> None:
    """A column that may name places, and has one value of its own for each of them, does."""
    spare = [
        p for p in layout.spare(table) if is_about(table.header[p], "place", "site", "name", "code")
    ]
    if not layout.places or not spare:
        return
    place = combined(records.place)
    for column in Column.all_of(table, spare):
        is_sure = column.size > 1 or is_about(column.header, "name", "code")
        if is_sure and count_of(combined(place, column.codes)) == count_of(place) == column.size:
            records.places = list(records.places)
            for row in first_rows(place):
                old = records.places[records.place[row]]
                aliases = filter(None, (*old.aliases, column.texts[column.codes[row]]))
                records.places[records.place[row]] = replace(old, aliases=tuple(aliases))
            layout.read_as[column.position] = ALIAS
