"""Each row's day, the last of its week or month, and the day on which the row was published."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hybrid.data.days import iso
from hybrid.data.names import fold
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.periods import MONTH
from hybrid.reading.loading.table import Cells, Table
from hybrid.reading.parsing.cells import Column, distinct_rows
from hybrid.reading.parsing.date_columns import other_dates
from hybrid.reading.parsing.dates import (
    NO_DAY,
    day_numbers,
    is_range,
    lacks_year,
    no_year,
    parse_dates,
)
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.months import month_number, months_apart
from hybrid.reading.parsing.numbers import is_blank
from hybrid.reading.parsing.topics import is_about
from hybrid.reading.publishers import publisher_of
from hybrid.types import Indices, Mask

_SUMMARY = re.compile(r"total|\bsum|\bsoma|\bsomma|average|\bmean|m[eé]dia", re.IGNORECASE)
_PERIOD_HEADER = re.compile("t(ime)?(res|type|unit)|(temporal)?resolution|period(type)?|frequency")
_LONG_PERIOD = re.compile(r"year(ly)?|annual|month(ly)?|quarter(ly)?|season|total", re.IGNORECASE)
_FORTNIGHT, _MONTH_DAYS = 13, 31
_MONDAY = 4  # Its day number, modulo 7.


def find_days(
    table: Table, layout: Layout, needed: Mask, options: ReadOptions, notes: list[str]
) -> Indices:
    """Titles, totals and footnotes have no day, nor have rows for a longer period than others."""
    main, position = next(iter(layout.time.items()))
    header = table.header[position]
    parts = [
        layout.time[name] for name in dict.fromkeys(("year", "month", main)) if name in layout.time
    ]
    codes, texts = _distinct(table, parts)
    distinct = day_numbers(parse_dates(texts, header, options, notes))
    days = distinct[codes]
    if len(undated := codes[(days == NO_DAY) & needed]):
        broken = [texts[code] for code in np.unique(undated)]
        broken = [text for text in broken if re.search(r"\d", text) and not _SUMMARY.search(text)]
        if months_apart(np.unique(distinct[distinct != NO_DAY])):  # A year's row is their total.
            broken = [text for text in broken if not re.fullmatch(r"\d{4}", text)]
        # A long list of cases always has a few slips, and each costs only one case.
        if broken and not (layout.is_line_list and len(undated) < 0.5 * len(days)):
            raise _not_a_date(table.label, header, broken[0], options)
        if layout.is_line_list:
            what = "Cases with no date, or a broken one,"
        else:
            what = "Rows with counts but no date, such as totals,"
        notes.append(f"{what} are left out: {len(undated):,}.")
    period = _period_column(table, layout)
    days = np.where(_are_long(table, layout, period, days, options, notes), NO_DAY, days)
    if step := months_apart(np.unique(days[days != NO_DAY])):
        return _as_months(days, step, header, layout, notes)
    is_start = main == "week_start" or _start_weeks(table, header, texts, days, period)
    if is_start and not any(map(is_range, texts[:5])):
        days[days != NO_DAY] += 6
        notes.append(f"{header!r} is the first day of a week; weeks are dated by their last.")
    return days


def _as_months(days: Indices, step: int, header: str, layout: Layout, notes: list[str]) -> Indices:
    if step > 2 and not layout.is_line_list:
        raise HybridError(
            f"The dates in {header!r} are {step} months apart. "
            "Give daily, weekly or monthly values."
        )
    ends = np.where(days == NO_DAY, days, MONTH.ends(0, MONTH.steps(0, days))).astype(days.dtype)
    if (ends != days).any():
        notes.append(f"{header!r} has one day of each month; months are dated by their last.")
    return ends


def find_as_of(
    table: Table, layout: Layout, day: Indices, options: ReadOptions, notes: list[str]
) -> tuple[Indices, Mask]:
    """Each row's day of publication, or else its own day; and where that had to stand in."""
    assert layout.as_of is not None
    header = table.header[layout.as_of]
    codes, texts = _distinct(table, [layout.as_of])
    try:
        distinct = day_numbers(parse_dates(texts, header, options, []))
    except HybridError:  # The order of day and month, which the other dates may settle.
        others = _distinct(table, [layout.date_column])[1]
        distinct = day_numbers(parse_dates(texts + others, header, options, []))[: len(texts)]
    unknown = (distinct == NO_DAY)[codes]
    as_of = np.where(unknown, day, distinct[codes])
    broken = [t for t, d in zip(texts, distinct, strict=True) if d == NO_DAY and not is_blank(t)]
    if broken or (layout.is_line_list and unknown.any()):
        notes.append(
            f"Rows whose {header!r} is not a date: {np.count_nonzero(unknown):,}, such as "
            f"{[*broken, ''][0][:40]!r}. They count as reported on their own day."
        )
    else:
        unknown[:] = False  # A blank says that the row has not been revised.
    # A week's or a month's first count may come out before it is over.
    is_monthly = months_apart(np.unique(day)) > 0
    first = MONTH.ends(0, MONTH.steps(0, day) - 1) + 1 if is_monthly else day - 6
    if len(early := np.flatnonzero(as_of < (day if layout.is_line_list else first))):
        notes.append(
            f"Rows that were reported before their date: {len(early):,}, such as "
            f"{iso(day[early[0]])} on {iso(as_of[early[0]])}. They count as reported on that date."
        )
        as_of[early], unknown[early] = day[early], True
    return as_of, unknown


def _distinct(table: Table, positions: list[int]) -> tuple[Indices, list[str]]:
    """A week or a day of the month is joined with its year and month."""
    codes, rows = distinct_rows([_without_time(cells) for cells in table.columns(positions)])
    is_part = re.compile(r"\d\d?|[^\W\d]+ ?\d\d?" if len(positions) == 2 else r".?.?").fullmatch
    return codes, [
        "-".join(row) if row[-1] and (is_part(row[-1]) or month_number(row[-1])) else row[-1]
        for row in rows
    ]


def _without_time(cells: Cells) -> Cells:
    """With the time of day, every row of a line list could have a value of its own."""
    if pa.types.is_timestamp(cells.type):
        return pc.local_timestamp(cells).cast(pa.date32(), safe=False)
    if pa.types.is_string(cells.type) and ":" in str(cells[:20].to_pylist()):
        return pc.replace_substring_regex(cells, r"[T ]\d\d?:\d\d:\d\d[\d.:+Z-]*$", "")
    return cells


def _not_a_date(label: str, header: str, text: str, options: ReadOptions) -> HybridError:
    if lacks_year(text) or (is_about(header, "week") and re.fullmatch(r"\D*\d\d?", text)):
        return no_year(label, header, text)
    if week := re.fullmatch(r"(\d{4})\D*53|53\D+(\d{4})", text):
        system = f"{options['weeks'].upper()} " if options["weeks"] else ""
        return HybridError(
            f"In {label}, {header!r} has a week 53 of {week[1] or week[2]}, but that year has only "
            f"52 {system}weeks. Choose the calendar with --weeks cdc or --weeks iso, or correct it."
        )
    return HybridError(
        f"In {label}, {text[:40]!r} in column {header!r} is not a date. "
        "Correct it, best as YYYY-MM-DD, or name the right column with --column date=NAME."
    )


def _period_column(table: Table, layout: Layout) -> Column | None:
    """The column that says whether a row is for a day, a week, a month or a year."""
    spare = [p for p in layout.spare(table) if _PERIOD_HEADER.fullmatch(fold(table.header[p]))]
    for column in Column.all_of(table, spare):
        if column.mostly(_names_period):
            layout.read_as[column.position] = "the length of the period"
            return column
    return None


def _names_period(text: str) -> bool:
    return bool(_LONG_PERIOD.fullmatch(text)) or fold(text).startswith(("wee", "day", "dai"))


def _are_long(
    table: Table,
    layout: Layout,
    period: Column | None,
    days: Indices,
    options: ReadOptions,
    notes: list[str],
) -> Mask:
    """The rows for years, and those for months in a file that has weeks or days.

    A column may say so, or else the rows' first and last days do.
    """
    length, column, header = np.zeros(len(days), int), period, table.header[layout.date_column]
    if period:
        length = np.array([_days_in(text) for text in period.texts])[period.codes]
    elif not layout.is_line_list and is_about(header, "start", "end"):
        other = "end" if is_about(header, "start") else "start"
        for column in [c for c in other_dates(table, layout) if is_about(c.header, other)][:1]:
            distinct = day_numbers(parse_dates(column.texts, column.header, options, []))
            bounds = distinct[column.codes]
            length = np.where(bounds == NO_DAY, 0, np.abs(bounds - days.astype(int)))
    dated = days != NO_DAY
    long = dated & (length > (_FORTNIGHT if (length[dated] <= _FORTNIGHT).any() else _MONTH_DAYS))
    if column and long.any():
        if (long | ~dated).all():
            raise HybridError(
                f"The rows of {table.label} are for more than a month, as {column.header!r} shows. "
                "Give daily, weekly or monthly values."
            )
        has_months = (length[long] <= _MONTH_DAYS).any()
        remedy = " To read its months, choose them with --where." if has_months else ""
        notes.append(
            f"Rows that are monthly or yearly among shorter ones, as {column.header!r} shows, "
            f"are left out: {np.count_nonzero(long):,}.{remedy}"
        )
    return long


def _days_in(period: str) -> int:
    """Roughly, and 0 for a day or a week."""
    if not _LONG_PERIOD.fullmatch(period):
        return 0
    return _MONTH_DAYS if fold(period).startswith("month") else 365


def _start_weeks(
    table: Table, header: str, texts: list[str], days: Indices, period: Column | None
) -> bool:
    """Whether weekly dates are first days: by their header, or since no week ends on a Monday."""
    is_weekly = is_about(header, "week") or bool(period and fold(period.texts[0])[:4] == "week")
    if is_about(header, "end") or not (is_weekly or is_about(header, "start")):
        return False
    weekdays = np.bincount(np.unique(days[days != NO_DAY]) % 7, minlength=7)
    if weekdays.max() < max(0.9 * weekdays.sum(), 2):
        return False
    if is_about(header, "start") or weekdays.argmax() == _MONDAY:
        return True
    is_numbered = len(texts[0]) < 8
    weekday = int(weekdays.argmax() - _MONDAY) % 7
    return weekday == publisher_of(table.header).week_starts_on and not is_numbered
