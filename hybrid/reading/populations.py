"""Populations that are given apart from the counts: a number, a mapping or a table."""

import numbers
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from hybrid.data.names import fold, name_key, plain, quoted
from hybrid.data.totals import is_total
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.limits import LARGEST_COUNT
from hybrid.reading.loading.table import Table
from hybrid.reading.merging import Merged
from hybrid.reading.parsing.cells import Column, combined, count_of
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.numbers import decimal_mark, parse_numbers
from hybrid.reading.parsing.places import WHOLE_FILE, find_places
from hybrid.reading.parsing.topics import is_about, names_people


@dataclass(frozen=True)
class Entry:
    people: float
    names: tuple[str, ...] = field(default=(), compare=False)
    """What else the list calls the place."""


@dataclass
class Populations:
    """What each name may mean. Only a name with one meaning gives a population."""

    by_name: dict[str, set[Entry]] = field(default_factory=dict)
    by_alias: dict[str, set[Entry]] = field(default_factory=dict)
    of_parts: dict[frozenset[str], "Populations"] = field(default_factory=dict)
    """Those of ages or sexes, where the list has them."""
    columns: tuple[str, ...] = ()

    def add(self, name: str, aliases: tuple[str, ...], people: float) -> None:
        entry = Entry(people if np.isfinite(people) else 0.0, (*aliases, name))
        self.by_name.setdefault(name, set()).add(entry)
        self.by_name.setdefault(name_key(name), set()).add(entry)
        for alias in aliases:
            self.by_alias.setdefault(name_key(alias), set()).add(entry)

    def find(self, names: tuple[str, ...]) -> Entry | None:
        """By the first of a region's names that is listed."""
        if WHOLE_FILE in names and len(listed := set().union(*self.by_name.values())) == 1:
            return listed.pop()  # Counts without a region fit a list of one.
        for name in names:
            found = (
                self.by_name.get(name)
                or self.by_name.get(name_key(name))
                or self.by_alias.get(name_key(name))
            )
            if found and len(found) == 1:
                return next(iter(found))
        return None


def as_number(population: object) -> float | None:
    """The population, if it is a number and not the name of a file."""
    if isinstance(population, numbers.Real):
        people = float(population)
    elif isinstance(population, str) and re.fullmatch(r"[-+]?\d[\d.,_ ]*([eE]\+?\d+)?", population):
        # Nobody has three decimals of a person.
        mark = "," if re.fullmatch(r"\d{1,3}(\.\d{3})+", population) else "."
        people = parse_numbers(pa.chunked_array([[population.replace("_", "")]]), mark)[0]
    else:
        return None
    if not 1 <= people <= LARGEST_COUNT:
        raise HybridError(f"The population cannot be {population}. Give the number of people.")
    return float(people)


def from_mapping(mapping: Mapping[str, float]) -> Populations:
    populations = Populations()
    for name, value in mapping.items():
        if (people := as_number(value)) is None:
            raise HybridError(f"The population of {name} is {value!r}. Give the number of people.")
        populations.add(str(name), (), people)
    return populations


def from_table(table: Table, layout: Layout, options: ReadOptions, notes: list[str]) -> Populations:
    """Two columns need no known names: the region comes first."""
    spare = [p for p, name in enumerate(table.header) if name and p not in layout.meanings]
    strata = Column.all_of(table, (p for p in spare if is_about(table.header[p], "people")))
    strata = [c for c in strata if any(map(names_people, c.sample))]
    spare = [position for position in spare if position not in [c.position for c in strata]]
    if not layout.places and spare and len(table.header) > 1:
        layout = replace(layout, places={"region": spare.pop(0)})
    if layout.population is None and len(spare) == 1:
        layout = replace(layout, population=spare[0])
    if layout.population is None:
        raise HybridError(
            f"{table.label} has no column of populations that is known by its name. "
            "Name it with --column population=NAME."
        )
    table.columns([*layout.places.values(), *layout.aliases, layout.population])
    column = table.column(layout.population)
    mark = decimal_mark([column], table.delimiter, table.label, notes, options["decimal"])
    people = parse_numbers(column, mark)
    codes, places = find_places(table, layout)
    populations = Populations(columns=tuple(map(fold, table.header)))
    for row, (code, count) in enumerate(zip(codes.tolist(), people.tolist(), strict=True)):
        place, own = places[code], populations
        values = (column.texts[column.codes[row]] for column in strata)
        if part := frozenset(plain(value) for value in values if not is_total(value)):
            own = populations.of_parts.setdefault(part, Populations())
        shorter = [", ".join(place.parts[:n]) for n in range(1, len(place.parts))]
        own.add(place.full_name, (*shorter, *place.aliases), count)
    return populations


def give_populations(
    merged: Merged, given: float | Populations | None, chosen: Mapping[str, str], notes: list[str]
) -> None:
    """A region that is not listed keeps whatever population the counts came with.

    `chosen` has the ages or sexes that `--where` kept, by column.
    """
    _drop_regional(merged)
    for key, rows in merged.rows.items():  # One that never changes needs no memory for each row.
        column = rows.values.get("population", np.empty(0))
        if len(column) and (column == column[0]).all():
            merged.rows[key] = rows.with_population(float(column[0]))
    if given is None:
        return
    of_parts: dict[frozenset[str], dict[str, float]] = {}
    if isinstance(given, float):
        whole, chosen = dict.fromkeys(merged.aliases, given), {}
    else:
        whole = _listed(merged, given)
        of_parts = {part: _listed(merged, own) for part, own in given.of_parts.items()}
        chosen = {c: v for c, v in chosen.items() if given.of_parts or fold(c) not in given.columns}
    missing, parts = [], []
    for (region, group), rows in merged.rows.items():
        part = frozenset(map(plain, merged.parts.get(group) or chosen.values()))
        if people := (of_parts.get(part, {}) if part else whole).get(region):
            merged.rows[region, group] = rows.with_population(people)
        elif np.isnan(rows.values.get("population", np.nan)).all():
            merged.rows[region, group] = rows.with_population(np.nan)
            if whole.get(region):
                parts.append(group or ", ".join(chosen.values()))
            else:
                missing.append(region)
    if missing:
        notes.append(f"Regions that the populations leave out: {_some(missing)}.")
    if parts:
        notes.append(
            f"A region's population is not that of its groups {_some(parts)}. "
            "To give theirs, add their column to the table of populations."
        )


def _some(names: Sequence[str]) -> str:
    return quoted(list(dict.fromkeys(names)), most=5)


def _listed(merged: Merged, populations: Populations) -> dict[str, float]:
    """Each region's population. The region also gains the names that the list has for it."""
    # A name that several regions go by, such as their state's, is none of theirs.
    uses = Counter(alias for names in merged.aliases.values() for alias in names)
    people = {}
    for region, aliases in merged.aliases.items():
        names = (aliases[0], region, *(alias for alias in aliases if uses[alias] == 1))
        if entry := populations.find(names):
            people[region] = entry.people
            new = (name for name in entry.names if name not in uses)
            merged.aliases[region] = tuple(dict.fromkeys((*aliases, *new)))
    return people


def is_regional(table: Table, layout: Layout, column: str) -> bool:
    """Whether the table repeats each region's population for all the values of this column."""
    if layout.population is None or (position := table.find(column)) is None:
        return False
    people, values = Column.all_of(table, [layout.population, position])
    key = combined(people.codes, *(c.codes for c in Column.all_of(table, layout.places.values())))
    return count_of(combined(key, values.codes)) > 1.5 * count_of(key)


def _drop_regional(merged: Merged) -> None:
    """A population that all the ages of a region repeat is the region's, and none of theirs."""
    firsts: dict[str, dict[str | None, float]] = {}
    for (region, group), rows in merged.rows.items() if merged.parts else ():
        people = rows.values.get("population", np.empty(0))
        if len(people := people[np.isfinite(people)]):
            firsts.setdefault(region, {})[group] = people[0]
    for region, by_group in firsts.items():
        if len(by_group) > 1 and len(set(by_group.values())) == 1:
            for group in by_group.keys() & merged.parts.keys():
                merged.rows[region, group] = merged.rows[region, group].with_population(np.nan)
