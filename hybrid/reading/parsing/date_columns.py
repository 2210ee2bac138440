"""Which columns hold the dates, where the headers don't tell or there are several."""

import re
from collections.abc import Iterable

from hybrid.data.names import fold
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.cells import Column, combined, count_of
from hybrid.reading.parsing.dates import lacks_year, no_year
from hybrid.reading.parsing.headers import named_columns
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.months import are_months, month_number
from hybrid.reading.parsing.refusals import column_flag, no_dates
from hybrid.reading.parsing.topics import is_about

_YEAR_AND_WEEK = re.compile(r"(19|20)\d\d\D?[0-5]\d")
_YEAR = re.compile(r"(19|20)\d\d")
_SERIAL = re.compile(r"[34]\d{4}")
_WEEK_NUMBER = re.compile(r"\D{0,8}[0-5]?\d")
_DATE_WORDS = re.compile("dat[aeu]|fecha|^dt|day|time|week|onset|report|version|updated")
_TIMES, _MOST_MONTHS = ("calendar", "month", "period"), 1200


def settle_dates(table: Table, layout: Layout, options: ReadOptions, notes: list[str]) -> None:
    if not layout.time:
        dated = _dated(table, layout.spare(table))
        are_stamps = all(_is_stamp(column, dated) for column in dated)
        if are_stamps and (months := find_months(table, layout)):
            layout.time = months
        else:
            _choose(table, layout, dated, notes)
    elif "date" not in named_columns(options) and _is_doubtful(table, layout):
        spare = [p for p in layout.spare(table) if not is_about(table.header[p], "birth")]
        if better := [column for column in _dated(table, spare) if column.size > 1]:
            _choose(table, layout, better, notes)
        elif len(layout.time) == 1 and Column.of(table, layout.date_column).size == 1:
            layout.time = find_months(table, layout) or layout.time
    if "year" in layout.time and not Column.of(table, layout.time["year"]).mostly(_YEAR.fullmatch):
        # It names the season, as "2022-23" does.
        named = [p for p in layout.spare(table) if is_about(table.header[p], "year")]
        years = (c.position for c in Column.all_of(table, named) if c.mostly(_YEAR.fullmatch))
        layout.time["year"] = next(years, layout.time["year"])
    if layout.time.keys() == {"week"}:
        weeks = Column.of(table, layout.time["week"])
        if weeks.mostly(_WEEK_NUMBER.fullmatch):
            raise no_year(table.label, weeks.header, weeks.sample[0])
    if layout.time.keys() == {"month"}:
        column = Column.of(table, layout.date_column)
        if column.mostly(month_number):
            raise no_year(table.label, column.header, column.sample[0])
    if layout.as_of is None and not options["duplicates"]:
        _find_reports(table, layout, "date" in named_columns(options), notes)


def other_dates(table: Table, layout: Layout) -> list[Column]:
    """The spare columns of dates, of those whose header makes it worth a look."""
    spare = layout.spare(table)
    return _dated(table, (p for p in spare if _DATE_WORDS.search(fold(table.header[p]))))


def export_stamps(table: Table, layout: Layout) -> list[Column]:
    """The columns that say when the file was made."""
    dates = [Column.of(table, layout.date_column)]
    named = [p for p, name in enumerate(table.header) if is_about(name, "report")]
    others = [p for p in named if not layout.meanings.get(p) and p not in layout.stacked]
    return [column for column in _dated(table, others) if _is_stamp(column, dates)]


def _dated(table: Table, positions: Iterable[int]) -> list[Column]:
    return [
        column
        for column in Column.all_of(table, positions)
        if not is_about(column.header, "birth", "code")
        and (column.is_dates or _is_weeks(column, _YEAR_AND_WEEK) or _is_serials(column))
    ]


def _is_stamp(column: Column, dated: list[Column]) -> bool:
    """Whether it says when the rows were exported: it has one date, or few beside many."""
    is_few = any(10 * column.size < other.size and other.filled >= 0.9 for other in dated)
    return column.size == 1 or (is_few and is_about(column.header, "report"))


def find_months(table: Table, layout: Layout) -> dict[str, int]:
    """The column of months, with that of their years if it needs one. Weeks come first."""
    spare = Column.all_of(table, layout.spare(table))
    if any(_is_weeks(column, _WEEK_NUMBER) for column in spare):
        return {}
    years = [c for c in spare if is_about(c.header, "year") and c.mostly(_YEAR.fullmatch)]
    for column in sorted(spare, key=lambda column: not is_about(column.header, "month")):
        if is_about(column.header, "birth", "place") or column.size > _MOST_MONTHS:
            continue
        if are_months(column.texts) and (is_about(column.header, *_TIMES) or _is_spelled(column)):
            return {"month": column.position}
        if is_about(column.header, "month") and column.mostly(month_number):
            return {"month": column.position} | ({"year": years[0].position} if years else {})
    return {}


def _is_spelled(column: Column) -> bool:
    """Bare digits under an unknown header may be a code or a count."""
    return not column.mostly(re.compile(r"[\d.]+").fullmatch)


def _is_weeks(column: Column, pattern: re.Pattern[str]) -> bool:
    return is_about(column.header, "week") and column.mostly(pattern.fullmatch)


def _is_serials(column: Column) -> bool:
    is_named = re.search("dat[eu]|fecha", fold(column.header))
    return bool(is_named) and column.mostly(_SERIAL.fullmatch)


def _is_doubtful(table: Table, layout: Layout) -> bool:
    """Whether the column that is named like the date holds a day's number, or one export's date."""
    if len(layout.time) > 1 and "year" in layout.time:
        return False
    position = layout.date_column
    if fold(table.header[position]) == "date" or not layout.spare(table):
        return False
    column = Column.of(table, position)
    others = other_dates(table, layout) if is_about(column.header, "report") else []
    is_part = re.compile(r"\d{1,3}|[\d:]+:\d\d|\D+").fullmatch
    return _is_stamp(column, others) or column.mostly(is_part)


def _choose(table: Table, layout: Layout, dated: list[Column], notes: list[str]) -> None:
    dated = [column for column in dated if not _is_stamp(column, dated)] or dated
    if not dated:
        layout.time = _year_and_week(table, layout)
        return
    whole = [column for column in dated if column.filled >= 0.9] or dated
    ends = [column for column in whole if is_about(column.header, "end")]
    events = [column for column in whole if is_about(column.header, "event")]
    reports = [column for column in whole if is_about(column.header, "report")]
    best = ends or events or reports or whole
    # Two spellings of one date leave nothing to choose.
    if best is whole and count_of(combined(*(c.codes for c in whole))) > 1.02 * whole[0].size:
        days = [column for column in whole if not is_about(column.header, "week")]
        if len(best := days) != 1:
            raise no_dates(table, [column.header for column in whole])
    layout.time = {"date": best[0].position}
    notes.append(f"{best[0].header!r} is read as the date. Otherwise give --column date=NAME.")


def _year_and_week(table: Table, layout: Layout) -> dict[str, int]:
    spare = Column.all_of(table, layout.spare(table))
    weeks = [column for column in spare if _is_weeks(column, _WEEK_NUMBER)]
    years = [c for c in spare if is_about(c.header, "year") and c.is_numbers and c not in weeks]
    if weeks and years:
        return {"week": weeks[0].position, "year": years[0].position}
    for column in weeks or (column for column in spare if column.mostly(lacks_year)):
        raise no_year(table.label, column.header, column.sample[0])
    raise no_dates(table, [])


def _find_reports(table: Table, layout: Layout, is_named: bool, notes: list[str]) -> None:
    """Where a day's events were reported on several days, the second date is the `as_of`."""
    if "date" not in layout.time or len(layout.time) > 1:
        return
    is_report = is_about(table.header[layout.time["date"]], "report")
    wanted = "event" if is_report else "report"
    spare = [p for p in layout.spare(table) if is_about(table.header[p], wanted)]
    if not spare or (is_report and is_named):
        return
    own, *places = Column.all_of(table, [layout.time["date"], *layout.places.values()])
    are_serials = own.mostly(_SERIAL.fullmatch)
    for other in Column.all_of(table, spare):
        if not (other.is_dates or (are_serials and other.mostly(_SERIAL.fullmatch))):
            continue
        event, report = (other, own) if is_report else (own, other)
        key = combined(event.codes, *(column.codes for column in places))
        if other.filled >= 0.9 and count_of(combined(key, report.codes)) > 1.02 * count_of(key):
            layout.time, layout.as_of = {"date": event.position}, report.position
            notes.append(
                f"{event.header!r} is read as the date, and {report.header!r} as the day it was "
                f"reported. To count by that day, give {column_flag('date', report.header)}."
            )
            return
