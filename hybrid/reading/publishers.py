"""The layouts that are known by their headers, and what their data dictionaries say of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hybrid.data.names import fold


@dataclass(frozen=True)
class Publisher:
    name: str
    signature: str
    """The headers that a file of theirs has, and no other does."""
    meanings: Mapping[str, str]
    """By header, where the general rules would miss or mistake it."""

    def meaning_of(self, header: str) -> str | None:
        return {fold(name): meaning for name, meaning in self.meanings.items()}.get(fold(header))


PUBLISHERS = (
    Publisher(
        "Italy's Protezione Civile",
        "data totale_ospedalizzati",
        {
            "totale_ospedalizzati": "occupancy",
            "terapia_intensiva": "icu_occupancy",
            "ingressi_terapia_intensiva": "new_icu_admissions",
        },
    ),
)


def publisher_of(header: Sequence[str]) -> Publisher | None:
    names = set(map(fold, header))
    return next((p for p in PUBLISHERS if names >= set(map(fold, p.signature.split()))), None)
