"""One table's rows, understood: a region, a day and counts each."""

from dataclasses import dataclass, field

import numpy as np

from hybrid.data.loading.table import Cells
from hybrid.data.parsing.places import Place
from hybrid.types import Array, Indices, Mask

_MOST_TEXTS = 10_000


@dataclass(eq=False)
class Records:
    places: list[Place]
    place: Indices
    day: Indices
    values: dict[str, Array]
    as_of: Indices | None = None
    unreadable: dict[tuple[str, int], str] = field(default_factory=dict)
    """The text of cells that are no counts, by role and row."""
    columns: list[tuple[str, str]] = field(default_factory=list)
    """Each column's name, and what it was read as."""

    def keep_unreadable(self, role: str, cells: Cells, used: Mask) -> None:
        """Remember the texts, for the message if one of those days is ever used."""
        rows = np.flatnonzero(np.isinf(self.values[role]))[:_MOST_TEXTS]
        if len(rows):
            texts = cells.take(np.flatnonzero(used)[rows]).to_pylist()
            for row, text in zip(rows.tolist(), texts, strict=True):
                self.unreadable[role, row] = str(text)[:40]
