"""Populations that are given apart from the counts: a number, a mapping or a table."""

import numbers
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from hybrid.data.limits import LARGEST_COUNT
from hybrid.data.loading.table import Table
from hybrid.data.merging import Merged
from hybrid.data.names import fold
from hybrid.data.parsing.layout import Layout
from hybrid.data.parsing.numbers import decimal_mark, parse_numbers
from hybrid.data.parsing.places import WHOLE_FILE, find_places
from hybrid.errors import HybridError
from hybrid.options import ReadOptions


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

    def add(self, name: str, aliases: tuple[str, ...], people: float) -> None:
        entry = Entry(people if np.isfinite(people) else 0.0, (*aliases, name))
        self.by_name.setdefault(name, set()).add(entry)
        self.by_name.setdefault(_key(name), set()).add(entry)
        for alias in aliases:
            self.by_alias.setdefault(_key(alias), set()).add(entry)

    def find(self, names: tuple[str, ...]) -> Entry | None:
        """By the first of a region's names that is listed."""
        if WHOLE_FILE in names and len(listed := set().union(*self.by_name.values())) == 1:
            return listed.pop()  # Counts without a region fit a list of one.
        for name in names:
            found = (
                self.by_name.get(name)
                or self.by_name.get(_key(name))
                or self.by_alias.get(_key(name))
            )
            if found and len(found) == 1:
                return next(iter(found))
        return None


def _key(name: str) -> str:
    """Spreadsheets drop the zeros in front of a code."""
    return name.lstrip("0") if name.isdigit() else fold(name)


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
    codes, places = find_places(table, layout, np.ones(len(people), bool))
    populations = Populations()
    for code, count in zip(codes.tolist(), people.tolist(), strict=True):
        place = places[code]
        shorter = [", ".join(place.parts[:n]) for n in range(1, len(place.parts))]
        populations.add(place.full_name, (*shorter, *place.aliases), count)
    return populations


def give_populations(merged: Merged, given: float | Populations | None, notes: list[str]) -> None:
    """A region that is not listed keeps whatever population the counts came with."""
    _drop_regional(merged)
    if given is None:
        return
    people = (
        dict.fromkeys(merged.aliases, given) if isinstance(given, float) else _listed(merged, given)
    )
    missing, parts = [], []
    for (region, group), rows in merged.rows.items():
        if people.get(region) and group not in merged.parts:
            merged.rows[region, group] = rows.with_population(people[region])
        elif np.isnan(rows.values.get("population", np.nan)).all():
            merged.rows[region, group] = rows.with_population(np.nan)
            if people.get(region):
                parts.append(group)
            else:
                missing.append(region)
    if missing:
        notes.append(f"Regions that the populations leave out: {_some(missing)}.")
    if parts:
        notes.append(
            f"A region's population is not that of its groups {_some(parts)}. "
            "To give theirs, add a population column."
        )


def _some(names: Sequence[object]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(map(repr, names[:5])) + f" and {len(names) - 5:,} more" * (len(names) > 5)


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


def _drop_regional(merged: Merged) -> None:
    """A population that all the ages of a region repeat is the region's, and none of theirs."""
    firsts: dict[str, dict[str | None, float]] = {}
    for (region, group), rows in merged.rows.items() if merged.parts else ():
        people = rows.values.get("population", np.empty(0))
        if len(people := people[np.isfinite(people)]):
            firsts.setdefault(region, {})[group] = people[0]
    for region, by_group in firsts.items():
        if len(by_group) > 1 and len(set(by_group.values())) == 1:
            for group in by_group.keys() & merged.parts:
                merged.rows[region, group] = merged.rows[region, group].with_population(np.nan)
