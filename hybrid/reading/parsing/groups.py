"""What tells apart the series of one place, such as age, and the names that come of it."""

from dataclasses import dataclass

from hybrid.data.totals import is_total
from hybrid.reading.parsing.topics import is_about, names_people

BLANK = "(blank)"


@dataclass(frozen=True)
class Group:
    strata: tuple[tuple[str, str], ...] = ()
    """Each column that tells it from others, with its value."""
    indicator: str = ""
    signal: str = ""
    """These two are for rows that name their own signal."""

    @property
    def people(self) -> tuple[str, ...]:
        """What makes it only part of a region's people, as an age does and a virus does not."""
        return tuple(value for column, value in self.strata if is_part(column, value))


def is_part(column: str, value: str) -> bool:
    return not is_total(value) and (is_about(column, "people") or names_people(value))


def group_names(groups: list[Group]) -> list[str | None]:
    """An indicator is part of the name only where its signal has others."""
    indicators: dict[str, set[str]] = {}
    for group in groups:
        indicators.setdefault(group.signal, set()).add(group.indicator)

    def name(group: Group) -> str | None:
        parts = [group.indicator] * (len(indicators[group.signal]) > 1)
        parts += [value or ("" if column == "group" else BLANK) for column, value in group.strata]
        return ", ".join(filter(None, parts)) or None

    return [name(group) for group in groups]
