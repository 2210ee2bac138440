"""The measures of a wide file: which column, or sum of them, holds which signal of which group."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from hybrid.data.names import fold
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.cells import Column
from hybrid.reading.parsing.headers import ALL_OTHERS, named_columns, named_positions
from hybrid.reading.parsing.numbers import NO_VALUE_CODES, decimal_mark, parse_numbers
from hybrid.reading.parsing.topics import names_people, pathogen_in, words_of
from hybrid.reading.parsing.words import VAGUE, form_mentioned, is_level, signal_of
from hybrid.reading.publishers import publisher_of
from hybrid.signals import CONTEXT_ROLES, COUNT, SIGNAL_OF_ROLE, SIGNALS

_ADULTS = re.compile(r"\badults?\b")
_CHILDREN = re.compile(r"\b(pa?ediatrics?|peds?|child|children)\b")


@dataclass(frozen=True)
class Measure:
    terms: tuple[tuple[int, int], ...]
    """The sign and the position of each column that goes into it."""
    form: str
    group: str = ""

    @property
    def position(self) -> int:
        return self.terms[0][1]

    def serves(self, group: str) -> bool:
        """The coverage or the beds of a disease are also those of its ages."""
        is_wider = not self.group or group.startswith(f"{self.group}, ")
        return group == self.group or (is_wider and self.form in CONTEXT_ROLES)

    def name(self, table: Table) -> str:
        signed = (f"{'+' if sign > 0 else '-'} {table.header[p]}" for sign, p in self.terms)
        return " ".join(signed).removeprefix("+ ")


def published_measures(table: Table, options: ReadOptions) -> list[Measure]:
    """Those that the file's publisher declares, and this file has."""
    if ALL_OTHERS in named_columns(options).values():
        return []
    positions = {fold(name): position for position, name in enumerate(table.header)}
    found: dict[tuple[str, str], Measure] = {}
    for terms, role, group in publisher_of(table.header).each_measure():
        is_doubled = options["duplicates"] == "sum" and names_people(group)
        if all(fold(name) in positions for _, name in terms) and not is_doubled:
            columns = tuple((sign, positions[fold(name)]) for sign, name in terms)
            found.setdefault((signal_of(role), group), Measure(columns, role, group))
    if not any(measure.form in SIGNAL_OF_ROLE for measure in found.values()):
        return []
    return _beside_named(list(found.values()), named_positions(table, options))


def _beside_named(measures: list[Measure], named: dict[str, int]) -> list[Measure]:
    """Whoever names a column of values gets that, with only what helps to forecast it."""
    own = [Measure(((1, position),), role) for role, position in named.items()]
    own = [measure for measure in own if measure.form in SIGNAL_OF_ROLE]
    measures = [measure for measure in measures if measure.form not in named.keys() & CONTEXT_ROLES]
    if not own:
        return measures
    signals = [SIGNALS[signal_of(measure.form)] for measure in own]
    helpful = {"coverage", *(name for s in signals for name in (*s.fed_by, s.capacity))}
    helpful -= {signal.name for signal in signals}
    groups = {
        m.group for m in measures if m.form in SIGNAL_OF_ROLE and m.position in named.values()
    }
    return own + [
        replace(measure, group="")
        for measure in measures
        if signal_of(measure.form) in helpful and len(groups) == 1 and measure.serves(*groups)
        if measure.form in CONTEXT_ROLES or measure.position not in named.values()
    ]


def choose_measures(columns: list[Column]) -> tuple[list[Measure], list[Column]]:
    """One measure a signal and pathogen, and the columns among which the headers don't choose."""
    alike: dict[tuple[str, str], list[Column]] = {}
    for column in sorted(columns, key=lambda c: list(SIGNALS).index(signal_of(form_of(c)))):
        key = signal_of(form_of(column)), _disease(pathogen_in(column.header))
        alike.setdefault(key, []).append(column)
    measures, unclear = [], []
    for (signal, pathogen), own in alike.items():
        if not pathogen and is_level(signal) and any(s == signal and p for s, p in alike):
            continue  # The patients of all causes, beside those of a disease.
        if len(chosen := _narrowed(own)) == 1 or _are_all_ages(chosen):
            terms = tuple((1, column.position) for column in chosen)
            measures.append(Measure(terms, form_of(chosen[0]), pathogen_in(chosen[0].header)))
        else:
            unclear += chosen
    return measures, unclear


def in_groups(measures: list[Measure]) -> list[Measure]:
    """Pathogens make groups only where there are several, each under one spelling."""
    spellings: dict[str, str] = {}
    groups = [spellings.setdefault(_disease(m.group), m.group) for m in measures]
    repeats_a_form = len({m.form for m in measures}) < len(measures)
    are_several = len(spellings.keys() - {""}) > 1 or repeats_a_form
    return [replace(m, group=g * are_several) for m, g in zip(measures, groups, strict=True)]


def with_sum(table: Table, measure: Measure, options: ReadOptions, notes: list[str]) -> Table:
    """The table with the measure as its last column, which is blank where any of its terms is."""
    columns = table.columns([position for _, position in measure.terms])
    mark = decimal_mark(columns, table.delimiter, table.label, notes, options["decimal"])
    terms = np.array([parse_numbers(cells, mark) for cells in columns])
    terms[np.isin(terms, NO_VALUE_CODES)] = np.nan
    signs = np.array([sign for sign, _ in measure.terms])
    is_unreadable = np.isinf(terms)
    total = np.where(is_unreadable.any(axis=0), np.inf, signs @ np.where(is_unreadable, 0, terms))
    return table.with_column(measure.name(table), pa.chunked_array([total]))


def form_of(column: Column) -> str:
    return form_mentioned(column.header) or VAGUE


def _spaced(column: Column) -> str:
    return " ".join(words_of(column.header))


def _disease(name: str) -> str:
    return re.sub("^(covid|sars).*", "covid", fold(name)).replace("influenza", "flu")


def _narrowed(columns: list[Column]) -> list[Column]:
    """A sure level before one in doubt, all ages before some, and a total before its new counts."""
    preferred: list[Callable[[Column], bool]] = [
        lambda c: not (is_level(form_of(c)) and form_of(c).startswith("?")),
        lambda c: not (_ADULTS.search(_spaced(c)) or _CHILDREN.search(_spaced(c))),
        lambda c: len(columns) == 2 and form_of(c) in SIGNALS,
    ]
    for is_preferred in preferred:
        columns = [column for column in columns if is_preferred(column)] or columns
    return columns


def _are_all_ages(columns: list[Column]) -> bool:
    """Whether they are one count of adults and the same of children."""
    names = sorted(map(_spaced, columns), key=lambda n: not _ADULTS.search(n))
    is_count = SIGNALS[signal_of(form_of(columns[0]))].unit == COUNT
    return (
        is_count and len(names) == 2 and _ADULTS.sub("*", names[0]) == _CHILDREN.sub("*", names[1])
    )
