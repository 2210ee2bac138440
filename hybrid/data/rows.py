"""One series' rows as the file has them, and what of them had been published by a day."""

from dataclasses import dataclass, field, replace

import numpy as np

from hybrid.data.days import iso
from hybrid.errors import HybridError
from hybrid.types import Array, Indices, Mask

DIFFERS_IN = "differs in"
"""In place of a role among the unreadable cells: the column in which conflicting rows differ."""


@dataclass(frozen=True, eq=False)
class Rows:
    """Sorted by day, then by publication. A blank cell is NaN and an unreadable one infinite."""

    days: Indices
    values: dict[str, Array]
    """By role: the values, and the population if it is known."""
    as_of: Indices | None = None
    unreadable: dict[tuple[str, int], str] = field(default_factory=dict)
    """The text of the unreadable cells, by role and day."""

    def take(self, chosen: Mask | Indices | slice) -> "Rows":
        return replace(
            self,
            days=self.days[chosen],
            values={role: column[chosen] for role, column in self.values.items()},
            as_of=None if self.as_of is None else self.as_of[chosen],
        )

    def since(self, start: int | None) -> "Rows":
        return self if start is None else self.take(self.days >= start)

    def with_population(self, people: float) -> "Rows":
        column = np.broadcast_to(people, len(self.days))
        return replace(self, values=self.values | {"population": column})

    def latest(self, role: str) -> float | None:
        values = self.values.get(role, np.empty(0))
        return float(known[-1]) if len(known := values[np.isfinite(values)]) else None

    def population(self) -> float | None:
        if (people := self.latest("population")) is not None and people < 1:
            raise HybridError(
                f"The population is {people:g}. Give the right one with --population."
            )
        return people

    def until(self, origin: int | None, as_of: int | None) -> "Rows":
        """The days up to `origin`, in every version that had been published by `as_of`.

        Without an `as_of`, that is by the origin itself.
        """
        limits = [day for day in (origin, as_of) if day is not None]
        if not limits:
            return self
        last = min(limits)
        option = "--origin" if last == origin else "--as-of"
        rows = self.take(slice(np.searchsorted(self.days, last, side="right")))
        if not len(rows.days):
            raise HybridError(
                f"The origin {iso(last)} is before the data, which begins on "
                f"{iso(self.days[0])}. Choose a later {option}."
            )
        if rows.as_of is None:
            return rows
        # A day's count mostly comes out the morning after.
        same_day = (rows.as_of[rows.days == last] <= last).any()
        published = rows.as_of <= (as_of or (last if same_day else last + 1))
        if not published.any():
            raise HybridError(
                f"Nothing had been published by {iso(as_of or last)}: the first as_of is "
                f"{iso(rows.as_of.min())}. Choose a later {'--as-of' if as_of else option}."
            )
        return rows.take(published)

    def newest(self) -> "Rows":
        """Each day in its newest version."""
        if self.as_of is None:
            return self
        last_of_day = np.searchsorted(self.days, self.days, side="right") - 1
        return self.take(self.as_of == self.as_of[last_of_day])
