"""One region's rows as the file has them, and what of them was known at an origin."""

from dataclasses import dataclass, field, replace

import numpy as np

from hybrid.data.days import iso
from hybrid.errors import HybridError
from hybrid.types import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Rows:
    """Sorted by day, then by publication. A blank cell is NaN and an unreadable one infinite."""

    days: Indices
    values: dict[str, Array]
    """By role: the counts, and the population if it is known."""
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

    def population(self) -> float:
        """The latest that these rows give."""
        people = self.values.get("population", np.empty(0))
        if not len(people := people[np.isfinite(people)]):
            raise HybridError(
                "No population is known. Give --population N, or --population FILE with a row "
                "for this region, or add a population column."
            )
        if people[-1] < 1:
            raise HybridError(
                f"The population is {people[-1]:g}. Give the right one with --population."
            )
        return float(people[-1])

    def known_on(self, origin: int | None) -> "Rows":
        """The rows up to `origin`, each day in the newest version that had been published."""
        rows = self if origin is None else self._published_by(origin)
        if rows.as_of is None:
            return rows
        last_of_day = np.searchsorted(rows.days, rows.days, side="right") - 1
        return rows.take(rows.as_of == rows.as_of[last_of_day])

    def _published_by(self, origin: int) -> "Rows":
        rows = self.take(slice(np.searchsorted(self.days, origin, side="right")))
        if not len(rows.days):
            raise HybridError(
                f"The origin {iso(origin)} is before the data, which begins on "
                f"{iso(self.days[0])}. Choose a later --origin."
            )
        if rows.as_of is None:
            return rows
        # A day's count mostly comes out the morning after.
        same_day = (rows.as_of[rows.days == origin] <= origin).any()
        published = rows.as_of <= (origin if same_day else origin + 1)
        if not published.any():
            raise HybridError(
                f"Nothing had been published by {iso(origin)}: the first as_of is "
                f"{iso(rows.as_of.min())}. Choose a later --origin."
            )
        return rows.take(published)
