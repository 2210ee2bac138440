"""Tables with one column a region, a group or a delay, as tables with one row for each."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from hybrid.data.totals import is_total
from hybrid.options.catalogue import ReadOptions
from hybrid.reading import limits
from hybrid.reading.loading.table import Cells, Table
from hybrid.reading.parsing.cells import Column
from hybrid.reading.parsing.headers import ALL_OTHERS, named_columns
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.measures import form_of, with_sum
from hybrid.reading.parsing.refusals import no_values
from hybrid.reading.parsing.topics import is_only_about, names_pathogen, names_people
from hybrid.reading.parsing.words import (
    VAGUE,
    form_in_name,
    is_counted,
    is_secondary,
    label_in,
)
from hybrid.signals import CONTEXT_ROLES

_OF_MEASURES = ("hospital", "icu", "patients", "occupied", "report", "denominator")


def stack(
    table: Table, layout: Layout, labels: list[str], sources: Mapping[str, Sequence[int | None]]
) -> tuple[Table, int]:
    """One block of rows a label. `sources` has, for each form, the column of each label.

    The old columns keep their positions. The labels follow at the position that is returned,
    and then the values.
    """
    layout.stacked = {p for positions in sources.values() for p in positions if p is not None}
    table.columns([*layout.stacked, *layout.meanings])
    size, width = len(table.column(min(layout.stacked))), len(table.header)
    limits.refuse_above(limits.MOST_ROWS, size * len(labels), "counts", table.label)
    stacked = {form: width + 1 + n for n, form in enumerate(sources)}
    layout.counts = {form: p for form, p in stacked.items() if form not in CONTEXT_ROLES}
    layout.context |= {form: p for form, p in stacked.items() if form in CONTEXT_ROLES}
    layout.blocks, layout.rate, layout.increments = len(labels), None, {}

    def column(position: int) -> Cells:
        if position > width:
            return _end_to_end(table, list(sources.values())[position - width - 1], size)
        if position == width:
            codes, distinct = np.arange(len(labels), dtype=np.int32).repeat(size), pa.array(labels)
        else:
            old = Column.of(table, position)
            codes, distinct = np.tile(old.codes, len(labels)), pa.array(old.texts)
        return pa.chunked_array([pa.DictionaryArray.from_arrays(codes, distinct)])

    def load(positions: list[int]) -> list[Cells]:
        table.columns([position for position in positions if position < width])
        return [column(position) for position in positions]

    spans = {
        form: " to ".join(dict.fromkeys(table.header[p] for p in (own[0], own[-1])))
        for form, positions in sources.items()
        for own in [[position for position in positions if position is not None]]
    }
    names = [
        f"{form.lstrip('?').removeprefix('new_')} under {span}" for form, span in spans.items()
    ]
    header = [*table.header, f"the headers {next(iter(spans.values()))}", *names]
    return replace(table, header=header, load=load), width


def _end_to_end(table: Table, positions: Sequence[int | None], size: int) -> Cells:
    types = {table.column(position).type for position in positions if position is not None}
    kind = types.pop() if len(types) == 1 else pa.string()

    def chunks(position: int | None) -> list[pa.Array]:
        if position is None:
            return [pa.nulls(size, kind)]
        if table.column(position).type == kind:
            return table.column(position).chunks
        column = Column.of(table, position)
        return [pa.array(column.texts, kind).take(column.codes)]

    return pa.chunked_array([chunk for position in positions for chunk in chunks(position)], kind)


def form_of_all(table: Table, options: ReadOptions) -> str:
    """What the columns hold, where their headers say only when or where."""
    for role, name in named_columns(options).items():
        if name == ALL_OTHERS:
            return role
    form = form_in_name(table.label) or form_in_name(table.title.replace("/", " "))
    return form if form and (is_counted(form) or is_secondary(form)) else VAGUE


def stack_regions(
    table: Table, layout: Layout, columns: list[Column], options: ReadOptions, notes: list[str]
) -> Table:
    if not columns:
        raise no_values(table)
    sources = {form_of_all(table, options): [column.position for column in columns]}
    return _stack_named(table, layout, [column.header for column in columns], sources, notes)


def stack_labelled(
    table: Table, layout: Layout, columns: list[Column], notes: list[str]
) -> Table | None:
    """Headers such as "Cases_Guinea" or "percent_visits_rsv", if that is what these are."""
    labels = label_in([column.header for column in columns])
    names = list(dict.fromkeys(labels))
    are_places = not layout.places and are_proper(names)
    if len(names) < 2 or "" in names or not (are_places or are_groups(names)):
        return None
    sources: dict[str, list[int | None]] = {}
    for column, label in zip(columns, labels, strict=True):
        positions = sources.setdefault(form_of(column), [None] * len(names))
        positions[names.index(label)] = column.position
    for form in [form for form in sources if f"new_{form.lstrip('?')}" in sources]:
        del sources[f"new_{form.lstrip('?')}" if form[0] != "?" else form]
    in_order = dict(sorted(sources.items(), key=lambda item: "cases" not in item[0]))
    return _stack_named(table, layout, names, in_order, notes)


def take_measures(table: Table, layout: Layout, options: ReadOptions, notes: list[str]) -> Table:
    """The table with a column for each of the layout's measures, stacked if they make groups."""
    used = [position for measure in layout.measures for _, position in measure.terms]
    table.columns(used)
    placed = []
    for measure in layout.measures:
        position = measure.position
        if len(measure.terms) > 1:
            table, position = with_sum(table, measure, options, notes), len(table.header)
        placed.append(replace(measure, terms=((1, position),)))
    layout.measures = placed
    layout.summed = {*used} - {measure.position for measure in placed}
    groups = list(dict.fromkeys(m.group for m in placed if m.form not in CONTEXT_ROLES))
    if len(groups) == 1:
        for measure in placed:
            found = layout.context if measure.form in CONTEXT_ROLES else layout.counts
            found.setdefault(measure.form, measure.position)
        return table
    sources: dict[str, list[int | None]] = {}
    for measure in placed:
        own = sources.setdefault(measure.form, [None] * len(groups))
        for n, group in enumerate(groups):
            if measure.serves(group):
                own[n] = measure.position
    table, layout.group = stack(table, layout, groups, sources)
    table.header[layout.group] = "group"
    return table


def are_proper(names: list[str]) -> bool:
    """Whether they are written as the names of places are."""
    proper = [name for name in names if name and not name[0].islower() and "_" not in name]
    is_measure = any(name and is_only_about(name, *_OF_MEASURES) for name in names)
    return len(proper) > 0.8 * len(names) and not is_measure


def are_groups(names: list[str]) -> bool:
    known = sum(names_pathogen(name) or names_people(name.replace("_", "-")) for name in names)
    return known > 0 and 2 * known >= len(names) - sum(map(is_total, names))


def _stack_named(
    table: Table,
    layout: Layout,
    names: list[str],
    sources: Mapping[str, Sequence[int | None]],
    notes: list[str],
) -> Table:
    table, position = stack(table, layout, names, sources)
    if is_group := bool(layout.places) or are_groups(names):
        layout.group = position
    else:
        layout.places = {"region": position}
    notes.append(
        f"The headers name {len(names)} {'groups' if is_group else 'regions'}, such as "
        f"{names[-1]!r}. To read only one column, name it with --column ROLE=NAME."
    )
    return table
