"""One table's rows, understood: a region, a day and counts each."""

from dataclasses import dataclass, field, replace

import numpy as np

from hybrid.data.loading.table import Cells
from hybrid.data.parsing.groups import Group, combined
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
    groups: list[Group] = field(default_factory=lambda: [Group()])
    group: Indices = field(default_factory=lambda: np.zeros(1, np.int8))
    """Each row's position among the groups, or one for all rows."""
    unreadable: dict[tuple[str, int], str] = field(default_factory=dict)
    """The text of cells that are no counts, by role and row."""
    columns: list[tuple[str, str]] = field(default_factory=list)
    """Each column's name, and what it was read as."""

    def __post_init__(self) -> None:
        self.group = np.broadcast_to(self.group, len(self.day))

    @property
    def series(self) -> Indices:
        """A number for each row's place and group."""
        return self.place if len(self.groups) == 1 else combined(self.place, self.group)

    def take(self, kept: Mask) -> "Records":
        if kept.all():
            return self
        rows = np.cumsum(kept) - 1
        texts = self.unreadable.items()
        return replace(
            self,
            place=self.place[kept],
            day=self.day[kept],
            values={role: column[kept] for role, column in self.values.items()},
            as_of=None if self.as_of is None else self.as_of[kept],
            group=self.group[kept],
            unreadable={(role, int(rows[row])): text for (role, row), text in texts if kept[row]},
        )

    def keep_unreadable(self, role: str, cells: Cells, used: Mask) -> None:
        """Remember the texts, for the message if one of those days is ever used."""
        rows = np.flatnonzero(np.isinf(self.values[role]))[:_MOST_TEXTS]
        if len(rows):
            texts = cells.take(np.flatnonzero(used)[rows]).to_pylist()
            for row, text in zip(rows.tolist(), texts, strict=True):
                self.unreadable[role, row] = str(text)[:40]
