"""What the user says about a file, where the file itself is unclear."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hybrid.errors import HybridError, suggest

COUNT_ROLES = (
    *("cases", "deaths", "recovered"),
    *("new_cases", "new_deaths", "new_recovered"),
    "infected",
)
ROLES = ("date", "region", "population", "as_of", *COUNT_ROLES)

_ALLOWED = {
    "date_order": ("dmy", "mdy"),
    "weeks": ("cdc", "iso"),
    "counts": ("cumulative", "new"),
    "duplicates": ("first", "last", "sum"),
    "decimal": (".", ","),
}


@dataclass(frozen=True)
class Choices:
    columns: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    weeks: str | None = None
    counts: str | None = None
    duplicates: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for role in self.columns:
            if role not in ROLES:
                raise HybridError(f"There is no role {role!r} for --column. {suggest(role, ROLES)}")
        for name, allowed in _ALLOWED.items():
            if (value := getattr(self, name)) not in (None, *allowed):
                raise HybridError(
                    f"--{name.replace('_', '-')} cannot be {value!r}. "
                    f"Give {' or '.join(map(repr, allowed))}."
                )
