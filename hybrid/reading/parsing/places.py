"""Naming each row's region, from one column or from several levels of them."""

from dataclasses import dataclass

import numpy as np

from hybrid.data.totals import is_total
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.cells import distinct_rows
from hybrid.reading.parsing.headers import PLACE_LEVELS
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.publishers import publisher_of
from hybrid.types import Indices

WHOLE_FILE, UNNAMED = "all", "(blank)"


@dataclass(frozen=True)
class Place:
    parts: tuple[str, ...]
    """From fine to coarse, as ("Ontario", "Canada")."""
    aliases: tuple[str, ...] = ()

    @property
    def full_name(self) -> str:
        return ", ".join(self.parts)


def find_places(table: Table, layout: Layout) -> tuple[Indices, list[Place]]:
    """For each row, its position among the places. One name may come more than once."""
    if not layout.places:
        size = len(table.column(next(iter(layout.meanings))))
        return np.zeros(size, np.int32), [Place((WHOLE_FILE,))]
    codes, rows = distinct_rows(table.columns([*layout.places.values(), *layout.aliases]))
    if blank := publisher_of(table.header).blank:
        rows = [tuple("" if text == blank else text for text in row) for row in rows]
    count = len(layout.places)
    places = [
        _place(dict(zip(layout.places, row[:count], strict=True)), row[count:]) for row in rows
    ]
    return _fill_merged_cells(codes, places), places


def _place(levels: dict[str, str], aliases: tuple[str, ...]) -> Place:
    code = levels.get("city_code", "")
    if is_total(levels.get("city", "")) and (levels.get("state") or levels.get("country")):
        levels["city"] = code = ""
    # A code without a name holds the cases of a state that have no municipality yet.
    if not levels.get("city") and len(code) > 2:
        levels["city"] = code
    parts = [levels[level] for level in ("region", *PLACE_LEVELS) if levels.get(level)]
    parts = parts or [levels.get("zone") or code or UNNAMED]
    return Place(tuple(parts), tuple(filter(None, (code, *aliases))))


def _fill_merged_cells(codes: Indices, places: list[Place]) -> Indices:
    """Spreadsheets often name a region on its first row only."""
    unnamed = np.array([place.parts == (UNNAMED,) for place in places], bool)
    if not unnamed.any():
        return codes
    named = ~unnamed[codes]
    if not named[0] or np.bincount(codes[named]).max() > 1:
        return codes
    return codes[np.maximum.accumulate(np.where(named, np.arange(len(codes)), 0))]


def short_names(places: list[Place]) -> list[str]:
    """Full names, less the coarse parts that all of them share: "MA", not "MA, Brazil"."""
    parts = [place.parts for place in places]
    for _ in PLACE_LEVELS:
        if len({name[-1] for name in parts}) > 1 or min(map(len, parts), default=1) == 1:
            break
        parts = [name[:-1] for name in parts]
    return [", ".join(name) for name in parts]
