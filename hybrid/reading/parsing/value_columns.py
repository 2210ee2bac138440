"""Which columns hold the values where no header is known, or whether each row is one case."""

import re
from collections.abc import Mapping

import numpy as np

from hybrid.data.totals import is_total
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.cells import Column, combined
from hybrid.reading.parsing.cumulative import kind_shown
from hybrid.reading.parsing.headers import ALL_OTHERS, meaning_of, named_columns
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.numbers import parse_numbers
from hybrid.reading.parsing.refusals import column_flag, no_values, several_values
from hybrid.reading.parsing.stacking import are_groups, are_proper, stack_labelled, stack_regions
from hybrid.reading.parsing.strata import find_panel
from hybrid.reading.parsing.topics import is_about, is_only_about, names_pathogen
from hybrid.reading.parsing.words import (
    VAGUE,
    form_in_name,
    form_mentioned,
    is_counted,
    is_occupancy,
    label_in,
    says_new,
    says_only_hospital,
    signal_of,
)
from hybrid.signals import SERIES, SIGNALS

_NO_VALUES = ("code", "position", "people", "year", "calendar", "birth")


def settle_values(table: Table, layout: Layout, options: ReadOptions, notes: list[str]) -> Table:
    """The table, stacked if it has one column a region or a group."""
    named = named_columns(options)
    spare_headers = [table.header[position] for position in layout.spare(table)]
    if any(is_about(header, "people") for header in spare_headers):
        _drop_attributes(table, layout, named)
    has_leader = any(signal_of(form) not in SERIES[1:] for form in layout.counts)
    if has_leader or layout.counts.keys() & named.keys():
        return table
    spare = Column.all_of(table, layout.spare(table))
    numbers = [column for column in spare if _may_be_values(column)]
    if ALL_OTHERS in named.values():
        return stack_regions(table, layout, _of_regions(spare), options, notes)
    mentioning = [column for column in numbers if form_mentioned(column.header)]
    if layout.counts:
        if len(mentioning) == 1 and signal_of(form := _form(mentioning[0])) not in SERIES[1:]:
            _take(mentioning[0], form, layout, notes)
        return table
    labels, is_panel = find_panel(table, layout, spare)
    mentioning = [column for column in mentioning if column not in labels]
    numbers = [c for c in numbers if c not in labels and len(c.sample) > 2]
    is_numbered = any(map(is_identifier, spare))
    has_people = any(is_about(column.header, "people") and column.size > 1 for column in spare)
    if is_panel:
        is_list = is_numbered and has_people and not numbers
    else:
        is_list = is_numbered or has_people or not numbers
    if is_list:
        layout.is_line_list = True
        return table
    regions = [] if layout.places else _of_regions(spare)
    # Among many places, one may be called Fall River.
    if 5 * len(mentioning) < len(regions) and _are_regions(regions, options):
        return stack_regions(table, layout, regions, options, notes)
    if mentioning:
        return _take_mentioned(table, layout, mentioning, labels, notes)
    if not (numbers := [column for column in numbers if not is_occupancy(column.header)]):
        raise no_values(table)
    if len(numbers) > 1:
        raise _ask_which(table, layout, numbers, labels)
    _take(numbers[0], VAGUE, layout, notes)
    return table


def is_identifier(column: Column) -> bool:
    """Whether it numbers the rows, or has a code for each."""
    if column.size < max(0.9 * len(column.codes), 10) or column.is_dates:
        return False
    if is_about(column.header, "code"):
        return True
    serials = [int(text) for text in column.sample if re.fullmatch(r"\d{1,15}", text)]
    return len(serials) == len(column.sample) > 0 and np.ptp(serials) < column.size


def _drop_attributes(table: Table, layout: Layout, named: Mapping[str, str]) -> None:
    """In a line list, "case" may number the rows, and "death" say yes or no, 1 or 0, or when."""
    dates = Column.of(table, layout.date_column)
    for form in layout.counts.keys() - named.keys():
        column = Column.of(table, layout.counts[form])
        is_serial = is_identifier(column) and dates.size < column.size
        is_text = column.sample and not any(map(_has_digit, column.sample))
        if is_serial or is_text or column.is_dates:
            del layout.counts[form]
    if layout.counts and not layout.counts.keys() & named.keys() and _are_flags(table, layout):
        layout.counts = {}
    if not layout.counts:
        layout.rate, layout.increments = None, {}


def _are_flags(table: Table, layout: Layout) -> bool:
    """Whether the only counts are the outcomes of listed cases, each a 1 or a 0."""
    if any(signal_of(form) in ("cases", "value") or not is_counted(form) for form in layout.counts):
        return False
    columns = Column.all_of(table, layout.counts.values())
    if any({*column.sample} - {"0", "1"} or "0" not in column.sample for column in columns):
        return False
    return not find_panel(table, layout, Column.all_of(table, layout.spare(table)))[1]


def _has_digit(text: str) -> bool:
    return any(letter.isdigit() for letter in text)


def _may_be_values(column: Column) -> bool:
    if not column.is_numbers or is_identifier(column) or meaning_of(column.header):
        return False
    if form_mentioned(column.header):
        return not is_about(column.header, "code")
    return not is_about(column.header, "week", "place", *_NO_VALUES)


def _form(column: Column) -> str:
    return form_mentioned(column.header) or VAGUE


def _take_mentioned(
    table: Table, layout: Layout, columns: list[Column], labels: list[Column], notes: list[str]
) -> Table:
    """Of the columns that mention a signal: counts before rates, and raw before smoothed."""
    if layout.places or not are_proper(label_in([column.header for column in columns])):
        columns = [c for c in columns if not is_about(c.header, "estimate")] or columns
    rates = [column for column in columns if _form(column) == "rate"]
    columns = [column for column in columns if is_counted(_form(column))] or columns
    if stacked := stack_labelled(table, layout, columns, notes):
        return stacked
    by_signal = {s: [c for c in columns if signal_of(_form(c)) == s] for s in SIGNALS}
    for position, own in enumerate(filter(None, by_signal.values())):
        totals = [column for column in own if _form(column) in SIGNALS]
        if len(own) == 1 or (len(own) == 2 and len(own := totals or own) == 1):
            _take(own[0], _form(own[0]), layout, notes)
        elif position == 0:
            raise _ask_which(table, layout, own, labels)
    if len(rates) == 1 and rates[0] not in columns:
        layout.rate = rates[0].position, 1e5
    return table


def _ask_which(
    table: Table, layout: Layout, columns: list[Column], labels: list[Column]
) -> HybridError:
    """People paste the example, so it has the likeliest column, in the role that its values fit."""
    example = min(
        columns,
        key=lambda column: (
            is_about(column.header, "estimate", "measure"),
            says_only_hospital(column.header),
            not says_new(column.header),
            not names_pathogen(column.header),
        ),
    )
    named = form_in_name(table.label)
    role = form_mentioned(example.header) or (named if named and is_counted(named) else "?cases")
    if role.startswith("?"):
        keys = [*labels, *Column.all_of(table, layout.places.values())]
        rows = np.arange(len(example.codes))
        series = combined(np.zeros_like(rows), *(column.codes for column in keys))
        values = parse_numbers(table.column(example.position), ".")
        # The dates are not parsed yet, and the newest row may come first.
        kinds = [kind_shown(values, series, order, most=len(rows)) for order in (rows, -rows)]
        role = role.replace("?", "" if "cumulative" in kinds else "new_")
    return several_values(table, [column.header for column in columns], role, example.header)


def _take(column: Column, form: str, layout: Layout, notes: list[str]) -> None:
    layout.counts[form] = column.position
    what = "is the only one with values" if form == VAGUE else f"is read as {signal_of(form)}"
    remedy = column_flag("ROLE", column.header)
    notes.append(f"The column {column.header!r} {what}. Choose its role with {remedy}.")


def _of_regions(spare: list[Column]) -> list[Column]:
    def is_other(header: str) -> bool:
        if re.fullmatch("[A-Z]{2}", header):  # ID and SE are places here.
            return False
        return bool(meaning_of(header)) or is_only_about(header, "week", *_NO_VALUES)

    return [c for c in spare if c.is_numbers and not is_other(c.header) and not is_identifier(c)]


def _are_regions(columns: list[Column], options: ReadOptions) -> bool:
    """Whether the headers are the names of places, rather than of things that are measured."""
    headers = [column.header for column in columns]
    if len(headers) < 2 or any(is_about(header, "measure") for header in headers):
        return False
    is_proper = are_proper(headers) and (
        are_groups(headers) or not any(map(names_pathogen, headers))
    )
    return bool(options["counts"]) or any(map(is_total, headers)) or is_proper
