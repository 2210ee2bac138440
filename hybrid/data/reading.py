"""Reading surveillance files into a dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Unpack

import pandas as pd
import pyarrow as pa

from hybrid.data import populations
from hybrid.data.dataset import Dataset
from hybrid.data.loading.public import public_file
from hybrid.data.loading.sources import Source, open_table
from hybrid.data.loading.table import Table
from hybrid.data.merging import merge
from hybrid.data.parsing.filters import filtered
from hybrid.data.parsing.layout import (
    Layout,
    find_layout,
    header_score,
    no_cases_message,
    refuse_incomplete,
    refuse_unknown_columns,
)
from hybrid.data.parsing.long import parse_long
from hybrid.data.parsing.records import Records
from hybrid.data.parsing.wide import parse_wide
from hybrid.data.parsing.words import says_cumulative
from hybrid.data.populations import Populations
from hybrid.data.reports import Conventions, Reports, options_in
from hybrid.errors import HybridError
from hybrid.keywords import chosen, settle, with_options
from hybrid.options import ReadOptions, flag_of
from hybrid.signals import SIGNAL_OF_ROLE


@with_options
def read(source: Source | Sequence[Source], **options: Unpack[ReadOptions]) -> Dataset:
    """Read files, URLs, DataFrames, "-" (standard input), "brazil" or "italy".

    Args:
        source: One, or several that belong together. A table of populations may be among them.
    """
    if isinstance(source, pd.DataFrame):
        given = {name: value for name, value in options.items() if value is not None}
        options = settle(ReadOptions, options_in(source) | given)
    found = _Found(options)
    for one in source if isinstance(source, list | tuple) else [source]:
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


def _parse(table: Table, layout: Layout, options: ReadOptions, notes: list[str]) -> Records:
    if not (layout.has_counts and (layout.time or layout.days)):
        refuse_unknown_columns(options, table.header)  # A mistyped name is the likelier cause.
        refuse_incomplete(table, layout)
    if not len(table.columns([*layout.meanings, *layout.days, *layout.indicators])[0]):
        raise HybridError(f"{table.label} has a header but no rows. Export it again.")
    return (parse_wide if layout.days else parse_long)(table, layout, options, notes)


@dataclass
class _Found:
    """What the sources have held so far."""

    options: ReadOptions
    records: list[Records] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    headers: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    population: float | Populations | None = None

    def add(self, source: Source, only_populations: bool = False) -> None:
        notes: list[str] = []
        score = partial(header_score, options=self.options)
        options = self.options | {"sheet": None} if only_populations else self.options
        table = filtered(open_table(source, options, score, notes), options)
        layout = find_layout(table, options)
        self.headers += table.header
        is_list = layout.population is not None and not (layout.has_counts or layout.time)
        if only_populations or is_list:
            self.population = populations.from_table(table, layout, options, notes)
        else:
            self.records.append(_parse(table, layout, options, notes))
            self.labels.append(table.label)
        self.notes += [f"{table.label}: {note}" for note in dict.fromkeys(notes)]
        if public := public_file(source):
            self.notes.append(public.credit)
            if public.populations and self.population is None:
                self.population = populations.from_mapping(public.populations)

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
            raise HybridError(no_cases_message(label or "The data"))
        columns = tuple(
            (file, name, meaning)
            for file, records in zip(self.labels, self.records, strict=True)
            for name, meaning in records.columns
        )
        pa.default_memory_pool().release_unused()  # The text of the cells is no longer needed.
        merged = merge(self.records, self.options["duplicates"], self.notes)
        populations.give_populations(merged, self.population, self.notes)
        conventions = Conventions(
            surely_cumulative=self.options["counts"] == "cumulative"
            or any(role == "cases" and says_cumulative(name) for _, name, role in columns),
            absent_is_zero=self.options["absent"] == "zero",
            rolling=self.options["rolling"] or 1,
        )
        reports = Reports.of(merged.rows, conventions)
        return Dataset(
            reports, tuple(reports.series), label, False, tuple(self.notes), columns, merged.aliases
        )
