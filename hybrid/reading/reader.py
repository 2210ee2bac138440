"""Reading surveillance files into a dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Unpack

import pandas as pd
import pyarrow as pa

from hybrid.data.dataset import Dataset
from hybrid.data.reports import Reports, options_in
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions, flag_of
from hybrid.options.keywords import chosen, settle, with_options
from hybrid.reading import populations
from hybrid.reading.conventions import find_conventions
from hybrid.reading.loading.public import public_file
from hybrid.reading.loading.sources import Source, open_table
from hybrid.reading.loading.table import Table
from hybrid.reading.merging import merge
from hybrid.reading.parsing.date_columns import find_months, other_dates
from hybrid.reading.parsing.dates import looks_like_date, week_number
from hybrid.reading.parsing.filters import conditions, filtered, in_words
from hybrid.reading.parsing.groups import is_part
from hybrid.reading.parsing.layout import Layout, find_layout, header_score
from hybrid.reading.parsing.parser import Parser
from hybrid.reading.parsing.records import Records
from hybrid.reading.parsing.refusals import no_cases, refuse_unknown_columns
from hybrid.reading.populations import Populations
from hybrid.signals import SIGNAL_OF_ROLE


@with_options
def read(source: Source | Sequence[Source], **options: Unpack[ReadOptions]) -> Dataset:
    """Read surveillance data, and work out its layout.

    The result's `notes` and `columns` say how it was understood.

    Args:
        source: A path, a URL, an open file, a DataFrame, "-" for standard input, or "brazil" or
            "italy" for their public COVID-19 files. A list joins several that belong together, and
            a table of populations may be among them.

    Examples:
        >>> hybrid.example().table.to_csv("cases.csv", index=False)
        >>> data = hybrid.read("cases.csv", region=["Midland", "Southland"])
        >>> print(*data.regions)
        Midland Southland
    """
    sources = source if isinstance(source, list | tuple) else [source]
    found = _Found(_with_remembered(options, sources))
    for one in sources:
        found.add(one)
    if options["population"] is not None:
        found.set_population(options["population"])
    dataset = found.dataset()
    if options["region"] is not None:
        dataset = dataset.select(options["region"])
    if isinstance(found.population, float) and len(dataset.regions) > 1:
        note = f"All {len(dataset.regions)} regions are given the same population."
        dataset = replace(dataset, notes=(*dataset.notes, note))
    return dataset


def as_dataset(data: Dataset | Source | Sequence[Source], options: ReadOptions) -> Dataset:
    """The data, read with these options unless it has been read already."""
    given = chosen(ReadOptions, options)
    if not isinstance(data, Dataset):
        return read(data, **given)
    if unused := [name for name in given if name != "region"]:
        what = "The built-in example" if data.simulated else "A dataset that was read already"
        raise HybridError(
            f"{what} takes no {flag_of(unused[0])} option. Name a data file, or leave it out."
        )
    return data.select(given["region"]) if given else data


def _with_remembered(options: ReadOptions, sources: Sequence[object]) -> ReadOptions:
    """A dataset's `table` remembers how it was read. What all the sources say holds again."""
    said = [options_in(one) if isinstance(one, pd.DataFrame) else {} for one in sources]
    each = [pair for own in said for pair in own.items()]
    shared = dict(pair for pair in each if each.count(pair) == len(said))
    given = shared | {name: value for name, value in options.items() if value is not None}
    if "rolling" not in given and (days := dict(each).get("rolling")):
        raise HybridError(
            f"One of the tables holds sums of {days} days, and the others do not say so. If all "
            f"the counts are such sums, give --rolling {days}; if not, read them one at a time."
        )
    return settle(ReadOptions, given)


def _is_dated(table: Table, layout: Layout) -> bool:
    """Whether a table with populations has dates, in its headers or under them."""
    in_headers = sum(looks_like_date(name) or bool(week_number(name)) for name in table.header) > 1
    under = any(column.size > 2 for column in other_dates(table, layout))
    return in_headers or under or bool(find_months(table, layout))


@dataclass
class _Found:
    """What the sources have held so far."""

    options: ReadOptions
    records: list[Records] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    headers: list[str] = field(default_factory=list)
    columns: list[tuple[str, str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    omits_zeros: bool = True
    population: float | Populations | None = None

    def add(self, source: Source, only_populations: bool = False) -> None:
        notes: list[str] = []
        score = partial(header_score, options=self.options)
        options = self.options | {"sheet": None} if only_populations else self.options
        table = open_table(source, options, score, notes)
        layout = find_layout(table, options)
        self.headers += table.header
        has_series = layout.counts or layout.measures or layout.time
        is_list = layout.population is not None and not has_series
        if only_populations or (is_list and not _is_dated(table, layout)):
            table = filtered(table, options)
            self.population = populations.from_table(table, layout, options, notes)
        else:
            self._parse(table, layout, notes)
        self.notes += [f"{table.label}: {note}" for note in dict.fromkeys(notes)]
        if public := public_file(source):
            self.notes.append(public.credit)
            if public.populations and self.population is None:
                self.population = populations.from_mapping(public.populations)

    def _parse(self, table: Table, layout: Layout, notes: list[str]) -> None:
        if any(populations.is_regional(table, layout, column) for column in self._chosen_people()):
            layout.read_as[layout.population or 0], layout.population = "", None
            notes.append("Its populations are those of whole regions, and so are not used.")
        parser = Parser(table, layout, self.options, notes)
        try:
            self.records.append(parser.records())
        except HybridError:
            if not (layout.counts and layout.time):  # A mistyped name is the likelier cause.
                refuse_unknown_columns(self.options, self.headers)
            raise
        self.labels.append(table.label)
        self.columns += [(table.label, *column) for column in parser.columns()]
        self.omits_zeros &= layout.omits_zeros

    def _chosen_people(self) -> dict[str, str]:
        """The one age or sex that `--where` keeps, by column."""
        wanted = conditions(self.options).items()
        return {name: own[0] for name, own in wanted if len(own) == 1 and is_part(name, own[0])}

    def set_population(self, given: object) -> None:
        if isinstance(given, Mapping | pd.Series):
            self.population = populations.from_mapping(dict(given))
        elif (people := populations.as_number(given)) is not None:
            self.population = people
        else:
            self.add(given, only_populations=True)

    def dataset(self) -> Dataset:
        refuse_unknown_columns(self.options, self.headers)
        roles = {role for records in self.records for role in records.values}
        label = ", ".join(self.labels)
        if not roles & SIGNAL_OF_ROLE.keys():
            raise HybridError(no_cases(label or "The data"))
        pa.default_memory_pool().release_unused()  # The text of the cells is no longer needed.
        merged = merge(self.records, self.options["duplicates"], self.notes)
        populations.give_populations(merged, self.population, self._chosen_people(), self.notes)
        conventions = find_conventions(
            merged.rows.values(),
            [column[1:] for column in self.columns],
            self.omits_zeros,
            [records.rolling_sum for records in self.records],
            self.options,
            self.notes,
        )
        reports = Reports.of(merged.rows, conventions)
        return Dataset(
            reports,
            tuple(reports.series),
            source=label + in_words(self.options),
            notes=tuple(self.notes),
            columns=tuple(self.columns),
            _aliases=merged.aliases,
        )
