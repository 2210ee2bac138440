"""One table's rows, understood: a place, a group, a day and values each."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hybrid.reading.loading.table import Cells
from hybrid.reading.parsing.cells import combined
from hybrid.reading.parsing.groups import Group
from hybrid.reading.parsing.places import Place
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
    adds_up: bool = False
    """Whether rows of one series and day are to be summed, as those of a line list are."""
    rolling_sum: str | None = None
    """The name that says its daily rows are sums of seven days.

    It is None if some rows count single days, and "" if there are no daily rows to sum.
    """

    def __post_init__(self) -> None:
        self.group = np.broadcast_to(self.group, len(self.day))

    def place_names(self) -> Indices:
        """A number for each row's place, whatever other names the row gives it."""
        numbers: dict[tuple[str, ...], int] = {}
        own = [numbers.setdefault(place.parts, len(numbers)) for place in self.places]
        return self.place if len(numbers) == len(own) else np.array(own)[self.place]

    def series(self) -> Indices:
        """A number for each row's place and group."""
        place = self.place_names()
        return place if len(self.groups) == 1 else combined(place, self.group)

    def key(self) -> Indices:
        """A number that rows share if they are for the same series, day and publication."""
        return combined(self.series(), self.day, *([] if self.as_of is None else [self.as_of]))

    def by_publication(self) -> tuple[Indices, Mask]:
        """The rows in order of series, day and publication, and which of those begin a day."""
        assert self.as_of is not None
        day = combined(self.series(), self.day)
        order = np.lexsort((self.as_of, day))
        return order, np.diff(day[order], prepend=-1) != 0

    def so_far(self, values: Array, running: str) -> Array:
        """Each row's "cummax" or "cummin" among what was known of its series by then."""
        order = np.lexsort((self.day, self.day if self.as_of is None else self.as_of))
        series, found = self.series()[order], np.empty(len(values))
        found[order] = (
            pd.Series(values[order]).groupby(series).transform(running).groupby(series).ffill()
        )
        return found

    def take(self, rows: Mask | Indices) -> "Records":
        if rows.dtype == bool and rows.all():
            return self
        moved = np.full(len(self.day) if self.unreadable else 0, -1)
        if self.unreadable:
            moved[rows] = np.arange(len(moved[rows]))
        texts = self.unreadable.items()
        return replace(
            self,
            place=self.place[rows],
            day=self.day[rows],
            values={role: column[rows] for role, column in self.values.items()},
            as_of=None if self.as_of is None else self.as_of[rows],
            group=self.group[rows],
            unreadable={(role, int(moved[n])): text for (role, n), text in texts if moved[n] >= 0},
        )

    def remember(self, role: str, rows: Indices, text: str) -> None:
        self.unreadable |= {(role, row): text for row in rows[:_MOST_TEXTS].tolist()}

    def keep_unreadable(self, role: str, cells: Cells) -> None:
        """Remember the texts, for the message if one of those days is ever used."""
        if len(rows := np.flatnonzero(np.isinf(self.values[role]))[:_MOST_TEXTS]):
            for row, text in zip(rows.tolist(), cells.take(rows).to_pylist(), strict=True):
                self.unreadable[role, row] = str(text)[:40]
