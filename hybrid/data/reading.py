"""Reading surveillance files into a dataset."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd
import pyarrow as pa

from hybrid.data import populations
from hybrid.data.choices import Choices
from hybrid.data.dataset import COUNTS_ATTRIBUTE, Dataset
from hybrid.data.loading.public import public_file
from hybrid.data.loading.sources import Source, open_table
from hybrid.data.loading.table import Table
from hybrid.data.merging import merge
from hybrid.data.parsing.headers import says_cumulative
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
from hybrid.data.populations import Populations
from hybrid.errors import HybridError


def read(
    source: Source | Sequence[Source],
    *,
    region: str | Iterable[str] | None = None,
    population: float | Mapping[str, float] | Source | None = None,
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    weeks: str | None = None,
    counts: str | None = None,
    duplicates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Dataset:
    """Read counts from files, URLs, DataFrames, "-" (standard input), "brazil" or "italy".

    Args:
        source: One, or several that belong together. A table of populations may be among them.
        region: Keep only this region, or these.
        population: One number, numbers by region, or a table of them. Overrides the data's own.
        columns: The column for each role, where its name is not understood.
        date_order: "dmy" or "mdy", for dates such as 01/02/2021.
        weeks: "cdc" if numbered weeks end on Saturday, "iso" if on Sunday.
        counts: "cumulative" or "new", for columns whose name does not say.
        duplicates: "first", "last" or "sum", for different rows with one date.
        decimal: "." or ",", for numbers such as 1.234.
        encoding: Of text files, such as "cp1250".
        sheet: Of workbooks.
    """
    if isinstance(source, pd.DataFrame):
        counts = counts or source.attrs.get(COUNTS_ATTRIBUTE)
    choices = Choices(
        columns or {}, date_order, weeks, counts, duplicates, decimal, encoding, sheet
    )
    found = _Found(choices)
    for one in source if isinstance(source, list | tuple) else [source]:
        found.add(one)
    if population is not None:
        found.set_population(population)
    dataset = found.dataset()
    if region is not None:
        dataset = dataset.select(region)
    if isinstance(found.population, float) and len(dataset.regions) > 1:
        note = f"All {len(dataset.regions)} regions are given the same population."
        dataset = replace(dataset, notes=(*dataset.notes, note))
    return dataset


def as_dataset(data: Dataset | Source | Sequence[Source]) -> Dataset:
    return data if isinstance(data, Dataset) else read(data)


def _parse(table: Table, layout: Layout, choices: Choices, notes: list[str]) -> Records:
    if not (layout.has_counts and (layout.time or layout.days)):
        refuse_unknown_columns(choices, table.header)  # A mistyped name is the likelier cause.
        refuse_incomplete(table, layout)
    positions = sorted({*layout.meanings, *layout.days})
    cells = dict(zip(positions, table.load(positions), strict=True))
    if not len(cells[positions[0]]):
        raise HybridError(f"{table.label} has a header but no rows. Export it again.")
    parse = parse_wide if layout.days else parse_long
    records = parse(table, layout, cells, choices, notes)
    if not len(records.day):
        raise HybridError(f"{table.label} has no row with a date. Check --column date=NAME.")
    return records


@dataclass
class _Found:
    """What the sources have held so far."""

    choices: Choices
    records: list[Records] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    headers: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    population: float | Populations | None = None

    def add(self, source: Source, only_populations: bool = False) -> None:
        notes: list[str] = []
        score = partial(header_score, choices=self.choices)
        choices = replace(self.choices, sheet=None) if only_populations else self.choices
        table = open_table(source, choices, score, notes)
        layout = find_layout(table, choices)
        self.headers += table.header
        is_list = layout.population is not None and not (layout.has_counts or layout.time)
        if only_populations or is_list:
            self.population = populations.from_table(table, layout, choices, notes)
        else:
            self.records.append(_parse(table, layout, choices, notes))
            self.labels.append(table.label)
        self.notes += [f"{table.label}: {note}" for note in notes]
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
        refuse_unknown_columns(self.choices, self.headers)
        roles = {role for records in self.records for role in records.values}
        label = ", ".join(self.labels)
        if not roles & {"cases", "new_cases", "infected"}:
            raise HybridError(no_cases_message(label or "The data"))
        columns = tuple(
            (file, name, meaning)
            for file, records in zip(self.labels, self.records, strict=True)
            for name, meaning in records.columns
        )
        pa.default_memory_pool().release_unused()  # The text of the cells is no longer needed.
        rows, aliases = merge(self.records, self.choices.duplicates, self.notes)
        if self.population is not None:
            rows = populations.with_populations(rows, aliases, self.population)
        return Dataset(
            rows,
            _last_day=max(int(own.days[-1]) for own in rows.values()),
            source=label,
            notes=tuple(self.notes),
            columns=columns,
            _aliases=aliases,
            _surely_cumulative=self.choices.counts == "cumulative"
            or any(role == "cases" and says_cumulative(name) for _, name, role in columns),
        )
