"""Which columns hold the values where no header is known, or whether each row is one case."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from hybrid.data.names import fold, quoted
from hybrid.data.totals import is_total
from hybrid.errors import abridged
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.advice import ask_which
from hybrid.reading.parsing.cells import Column
from hybrid.reading.parsing.headers import ALL_OTHERS, RATE_PEOPLE, meaning_of, named_columns
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.measures import Measure, choose_measures, form_of, in_groups
from hybrid.reading.parsing.refusals import column_flag, no_values
from hybrid.reading.parsing.stacking import (
    are_groups,
    are_proper,
    stack_labelled,
    stack_regions,
    take_measures,
)
from hybrid.reading.parsing.strata import find_panel
from hybrid.reading.parsing.topics import is_about, is_only_about, names_pathogen, pathogen_in
from hybrid.reading.parsing.words import (
    VAGUE,
    context_mentioned,
    form_mentioned,
    is_counted,
    is_level,
    is_sampled,
    is_secondary,
    label_in,
    says_new,
    says_seven_days,
    signal_of,
)
from hybrid.signals import SERIES, SIGNALS

_NO_VALUES = ("code", "position", "people", "year", "calendar", "birth")


def settle_values(table: Table, layout: Layout, options: ReadOptions, notes: list[str]) -> Table:
    """The table, stacked if it has one column a region or a group."""
    named = named_columns(options)
    _drop_false_context(table, layout, named)
    if layout.measures:
        return take_measures(table, layout, options, notes)
    spare_headers = [table.header[position] for position in layout.spare(table)]
    if any(is_about(header, "people") for header in spare_headers):
        _drop_attributes(table, layout, named)
    has_leader = any(signal_of(form) not in SERIES[1:] for form in layout.counts)
    is_named = bool(layout.counts.keys() & named.keys())
    if ALL_OTHERS in named.values() and not (has_leader or is_named):
        spare = Column.all_of(table, layout.spare(table))
        return stack_regions(table, layout, _of_regions(spare), options, notes)
    if is_named or any(signal_of(form) == "value" for form in layout.counts):
        return _with_context(table, layout)
    if layout.counts:
        return _add_mentioned(table, layout, has_leader, options, notes)
    return _by_content(table, layout, options, notes)


def _by_content(table: Table, layout: Layout, options: ReadOptions, notes: list[str]) -> Table:
    """Where no header is known."""
    spare = Column.all_of(table, layout.spare(table))
    labels, is_panel = find_panel(table, layout, spare)
    numbers = [column for column in spare if _may_be_values(column) and column not in labels]
    mentioning = [column for column in numbers if form_mentioned(column.header)]
    numbers = [column for column in numbers if len(column.sample) > 2]
    is_numbered = any(map(is_identifier, spare))
    has_people = any(is_about(column.header, "people") and column.size > 1 for column in spare)
    if is_panel:
        is_list = is_numbered and has_people and not numbers
    else:
        is_list = is_numbered or has_people or not numbers
    if is_list and not any(is_sampled(form_of(column)) for column in mentioning):
        layout.is_line_list = True
        return table
    numbers = [c for c in numbers if c in mentioning or not _is_denominator(c.header)]
    regions = [] if layout.places else _of_regions(spare)
    # Among many places, one may be called Fall River.
    if 5 * len(mentioning) < len(regions) and _are_regions(regions, options):
        return stack_regions(table, layout, regions, options, notes)
    if mentioning:
        return _take_mentioned(table, layout, mentioning, numbers, labels, options, notes)
    if not numbers:
        raise no_values(table)
    if len(numbers) > 1 or is_about(numbers[0].header, "measure", "hospital"):
        raise ask_which(table, layout, numbers, labels, options)
    layout.counts[VAGUE], header = numbers[0].position, numbers[0].header
    remedy = f"Choose its role with {column_flag('ROLE', header)}."
    notes.append(f"The column {header!r} is the only one with values. {remedy}")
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
        is_serial = (
            is_identifier(column) and dates.size < column.size and not says_new(column.header)
        )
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


def _is_known(header: str) -> bool:
    return bool(meaning_of(header) or context_mentioned(header))


def _may_be_values(column: Column) -> bool:
    if not column.is_numbers or is_identifier(column) or _is_known(column.header):
        return False
    if form_mentioned(column.header):
        return not is_about(column.header, "code")
    return not is_about(column.header, "week", "place", *_NO_VALUES)


def _is_denominator(header: str) -> bool:
    """Or the weather, or the beds that are free or set aside: nothing to forecast."""
    is_taken = is_about(header, "occupied") or names_pathogen(header)
    is_room = is_about(header, "beds") and (is_about(header, "part") or not is_taken)
    return is_room or is_about(header, "denominator", "weather") or bool(context_mentioned(header))


def _take_mentioned(
    table: Table,
    layout: Layout,
    columns: list[Column],
    numbers: list[Column],
    labels: list[Column],
    options: ReadOptions,
    notes: list[str],
) -> Table:
    """Of the columns that mention a signal: amounts before rates, and raw before smoothed."""
    if layout.places or not are_proper(label_in([column.header for column in columns])):
        raw = [column for column in columns if not is_about(column.header, "estimate")]
        # A concentration is often a mean of replicates, and a share beside it is a variant's.
        if not any(is_sampled(form_of(column)) for column in raw):
            raw += [c for c in columns if is_sampled(form_of(c)) and is_about(c.header, "mean")]
        columns = raw or columns
    rates = [column for column in columns if form_of(column) == "rate"]
    amounts = [c for c in columns if is_counted(form_of(c)) or is_secondary(form_of(c))]
    columns = amounts or columns
    measures, unclear = choose_measures(columns)
    leading = [column for column in columns if not is_secondary(form_of(column))] or columns
    may_be_labelled = bool(unclear) or leading == columns
    if may_be_labelled and (stacked := stack_labelled(table, layout, leading, notes)):
        return stacked
    first = min(map(signal_of, map(form_of, columns)), key=list(SIGNALS).index)
    if any(signal_of(form_of(column)) == first for column in unclear):
        others = [column for column in numbers if not form_mentioned(column.header)]
        raise ask_which(table, layout, [*columns, *others], labels, options)
    layout.optional = {m.form for m in measures if signal_of(m.form) != first}
    if len(rates) == 1 and amounts and is_counted(measures[0].form):
        layout.rate = rates[0].position, RATE_PEOPLE
    return _take(table, layout, measures, unclear, options, notes)


def _add_mentioned(
    table: Table, layout: Layout, has_leader: bool, options: ReadOptions, notes: list[str]
) -> Table:
    """Beside columns that are known by name: those of hospitals, wastewater and other diseases."""
    known = {signal_of(form): table.header[position] for form, position in layout.counts.items()}

    def is_wanted(header: str) -> bool:
        if not (form := form_mentioned(header)) or (has_leader and is_about(header, "estimate")):
            return False
        if (signal := signal_of(form)) in known:
            own, other = fold(pathogen_in(header)), fold(pathogen_in(known[signal]))
            return bool(own and other and not own.startswith(other[:4]))
        # Beside daily counts, a "weekly" column is a rolling sum.
        is_rolling = says_seven_days(header) or (
            "weekly" in fold(header) and not any("weekly" in fold(h) for h in known.values())
        )
        return not has_leader or (not is_rolling and (is_secondary(form) or signal == "admissions"))

    wanted = [position for position in layout.spare(table) if is_wanted(table.header[position])]
    columns = [c for c in Column.all_of(table, wanted) if c.is_numbers and c.size > 2]
    measures, unclear = choose_measures(columns)
    own = [
        Measure(((1, p),), form, pathogen_in(table.header[p])) for form, p in layout.counts.items()
    ]
    if has_leader:
        layout.optional = {measure.form for measure in measures} - layout.counts.keys()
    return _take(table, layout, measures, unclear, options, notes, own)


def _take(
    table: Table,
    layout: Layout,
    measures: list[Measure],
    unclear: list[Column],
    options: ReadOptions,
    notes: list[str],
    known: Sequence[Measure] = (),
) -> Table:
    # A level in doubt gets its note once its numbers have been seen.
    if sure := [m for m in measures if not (is_level(m.form) and m.form.startswith("?"))]:
        read = (f"{m.name(table)!r} is read as {signal_of(m.form)}" for m in sure)
        notes.append(f"The column {abridged(read, 4)}. Otherwise give --column ROLE=NAME.")
    if unclear:
        notes.append(
            f"No header tells which to read of {quoted([c.header for c in unclear], 6)}, so they "
            "are not used. Choose one with --column ROLE=NAME."
        )
    if measures:
        layout.measures = in_groups([*known, *measures])
        table = take_measures(table, layout, options, notes)
    return _with_context(table, layout)


def _with_context(table: Table, layout: Layout) -> Table:
    """The one column that says how many reported, and the one with the beds of a level."""
    levels = (SIGNALS[signal_of(form)] for form in layout.counts if is_level(form))
    for role in {"coverage", *(level.capacity for level in levels)} - layout.context.keys():
        own = [p for p in layout.spare(table) if context_mentioned(table.header[p]) == role]
        # All the beds are no measure for the patients of one disease.
        is_apt = role == "coverage" or not any(
            names_pathogen(table.header[p]) for f, p in layout.counts.items() if is_level(f)
        )
        if len(own) == 1 and is_apt and Column.of(table, own[0]).is_numbers:
            layout.context[role] = own[0]
    return table


def _drop_false_context(table: Table, layout: Layout, named: Mapping[str, str]) -> None:
    """A "coverage" may be "national"."""
    for role in layout.context.keys() - named.keys():
        if not Column.of(table, layout.context[role]).is_numbers:
            del layout.context[role]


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
    are_alike = are_groups(headers) or not any(map(names_pathogen, headers))
    is_proper = are_proper(headers) and are_alike
    return bool(options["counts"]) or any(map(is_total, headers)) or is_proper
