"""Populations that are given apart from the counts: a number, a mapping or a table."""

import numbers
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from hybrid.data.limits import LARGEST_COUNT
from hybrid.data.loading.table import Table
from hybrid.data.merging import Aliases
from hybrid.data.names import fold
from hybrid.data.parsing.layout import Layout
from hybrid.data.parsing.numbers import decimal_mark, parse_numbers
from hybrid.data.parsing.places import WHOLE_FILE, find_places
from hybrid.data.rows import Rows
from hybrid.errors import HybridError
from hybrid.options import ReadOptions


@dataclass
class Populations:
    """What each name may mean. Only a name with one meaning gives a population."""

    by_name: dict[str, set[float]] = field(default_factory=dict)
    by_alias: dict[str, set[float]] = field(default_factory=dict)

    def add(self, name: str, aliases: tuple[str, ...], people: float) -> None:
        people = people if np.isfinite(people) else 0.0
        self.by_name.setdefault(name, set()).add(people)
        self.by_name.setdefault(_key(name), set()).add(people)
        for alias in aliases:
            self.by_alias.setdefault(_key(alias), set()).add(people)

    def find(self, names: tuple[str, ...]) -> float | None:
        """By the first of a region's names that is listed."""
        if WHOLE_FILE in names and len(listed := set().union(*self.by_name.values())) == 1:
            return listed.pop() or None  # Counts without a region fit a list of one.
        for name in names:
            found = (
                self.by_name.get(name)
                or self.by_name.get(_key(name))
                or self.by_alias.get(_key(name))
            )
            if found and len(found) == 1:
                return next(iter(found)) or None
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
    positions = sorted({*layout.places.values(), *layout.aliases, layout.population})
    cells = dict(zip(positions, table.load(positions), strict=True))
    column = cells[layout.population]
    mark = decimal_mark([column], table.delimiter, table.label, notes, options["decimal"])
    people = parse_numbers(column, mark)
    codes, places = find_places(layout, cells, np.ones(len(people), bool))
    populations = Populations()
    for code, count in zip(codes.tolist(), people.tolist(), strict=True):
        place = places[code]
        shorter = [", ".join(place.parts[:n]) for n in range(1, len(place.parts))]
        populations.add(place.full_name, (*shorter, *place.aliases), count)
    return populations


def with_populations(
    rows: dict[str, Rows], aliases: Aliases, given: float | Populations
) -> dict[str, Rows]:
    """A region that is not listed keeps whatever population the counts came with."""
    # A name that several regions go by, such as their state's, is none of theirs.
    uses = Counter(alias for names in aliases.values() for alias in names)
    changed = dict(rows)
    for name, own in rows.items():
        names = (aliases[name][0], name, *(alias for alias in aliases[name] if uses[alias] == 1))
        people = given if isinstance(given, float) else given.find(names)
        if people is not None or "population" not in own.values:
            changed[name] = own.with_population(people or np.nan)
    return changed
