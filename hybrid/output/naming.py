"""What a report calls places and signals: the file's own names."""

import re
from dataclasses import dataclass, field

from hybrid.data.asked import bare_columns
from hybrid.data.dataset import Dataset, whole
from hybrid.data.keys import SeriesKey
from hybrid.data.labels import display_names
from hybrid.data.totals import is_total
from hybrid.errors import series_label
from hybrid.signals import SIGNALS, Signal


@dataclass(frozen=True)
class Naming:
    locations: dict[str, str] = field(default_factory=dict)
    totals: frozenset[str] = frozenset()
    """The locations that are the sum of others."""
    cases: str = "cases"
    """What the counts are that were read as cases."""

    @classmethod
    def of(cls, data: Dataset, total: str | None = None) -> "Naming":
        everywhere = whole(data).regions
        # The total of all is that of the first few too, which is quicker to rule out.
        likely = [name for name in everywhere if everywhere[1:] and is_total(name, everywhere[:3])]
        totals = {name for name in likely if is_total(name, everywhere)}
        return cls(
            display_names(data), frozenset([*totals, *filter(None, [total])]), _cases_noun(data)
        )

    def place(self, key: SeriesKey) -> str:
        return series_label(self.locations.get(key.location, key.location), key.group)

    def is_total(self, key: SeriesKey) -> bool:
        return key.location in self.totals or any(map(is_total, (key.group or "").split(", ")))

    def noun(self, signal: Signal) -> str:
        return self.cases if signal.name == "cases" else signal.noun

    def title(self, title: str) -> str:
        return title.replace("cases", self.cases).replace("Cases", self.cases.capitalize())


def _cases_noun(data: Dataset) -> str:
    """A bare `value` is read as cases, although the file's name may say what it really counts."""

    def words(text: str) -> set[str]:
        return set(re.findall("[a-z]+", text.casefold()))

    files = words(" ".join(file for file, _ in bare_columns(data)))
    named = [s for s in SIGNALS.values() if s.is_count and files & words(s.words)]
    return named[0].noun if len(named) == 1 else "cases"
