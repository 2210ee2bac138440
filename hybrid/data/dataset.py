"""Every region's counts as they were reported: what reading gives, and outbreaks are cut from."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hybrid.data.choices import COUNT_ROLES
from hybrid.data.days import Day, date_index, day_number, iso
from hybrid.data.faults import refuse_faults
from hybrid.data.limits import LARGEST_COUNT
from hybrid.data.names import find_regions
from hybrid.data.outbreak import Outbreak
from hybrid.data.published import publish
from hybrid.data.repairs.outbreak import to_outbreak
from hybrid.data.rows import Rows
from hybrid.errors import Failure, HybridError

# Where `Dataset.table` keeps what its column names no longer say. Parquet preserves it.
COUNTS_ATTRIBUTE = "hybrid_counts"
_RECOVERY_DAYS, _LONGEST_RECOVERY_DAYS = 14, 365


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Reported counts of one region or many, unrepaired. `hybrid.read` makes one."""

    _rows: dict[str, Rows]
    _last_day: int
    """Of the whole file, whichever regions were chosen."""
    source: str
    simulated: bool = False
    notes: tuple[str, ...] = ()
    """What the user should know about how the file was read."""
    columns: tuple[tuple[str, str, str], ...] = ()
    """Each column's file, its name, and what it was read as: empty if it was not used."""
    _aliases: dict[str, tuple[str, ...]] = field(default_factory=dict)
    _surely_cumulative: bool = False

    def __repr__(self) -> str:
        return f"<Dataset of {len(self._rows)} regions from {self.source}>"

    @property
    def regions(self) -> list[str]:
        return list(self._rows)

    @property
    def table(self) -> pd.DataFrame:
        """The rows as reported, in columns named for their roles."""
        rows = list(self._rows.values())
        table = {
            "region": np.repeat(np.array(self.regions, object), [len(r.days) for r in rows]),
            "date": date_index(np.concatenate([r.days for r in rows])),
        }
        if published := [r.as_of for r in rows if r.as_of is not None]:
            table["as_of"] = date_index(np.concatenate(published))
        for role in sorted(rows[0].values, key=(*COUNT_ROLES, "population").index):
            table[role] = np.concatenate([r.values[role] for r in rows])
        frame = pd.DataFrame(table)
        if self._surely_cumulative:
            frame.attrs[COUNTS_ATTRIBUTE] = "cumulative"
        return frame

    def select(self, regions: str | Iterable[str]) -> "Dataset":
        """Only these regions, named in any case or accents."""
        names = self._find([regions] if isinstance(regions, str) else regions)
        if not names:
            raise HybridError("The list of regions is empty. Name at least one.")
        return replace(
            self,
            _rows={name: self._rows[name] for name in names},
            _aliases={name: self._aliases[name] for name in names if name in self._aliases},
        )

    def population(self, region: str) -> float:
        """The latest population of the region."""
        return self._rows[self._find([region])[0]].population()

    def reported(self, region: str) -> pd.DataFrame:
        """The final cumulative counts on a daily index; NaN on days without a report."""
        rows = self._rows[self._find([region])[0]].known_on(None)
        published = publish(rows, None, _RECOVERY_DAYS)
        return pd.DataFrame(published.totals, index=published.dates.rename("date"))

    def outbreak(
        self,
        region: str,
        *,
        origin: Day | None = None,
        start: Day | None = None,
        repair: bool = True,
        recovery_days: int = _RECOVERY_DAYS,
    ) -> Outbreak:
        """Cut one region at `origin`, the last day that may be used, and only then repair it."""
        first, last = self._span(start, origin)
        _check_recovery_days(recovery_days)
        return self._cut(self._find([region])[0], first, last, repair, recovery_days)

    def outbreaks(
        self,
        *,
        origin: Day | None = None,
        start: Day | None = None,
        repair: bool = True,
        recovery_days: int = _RECOVERY_DAYS,
    ) -> tuple[list[Outbreak], list[Failure]]:
        """Every region's outbreak, or why it has none. Only bad arguments raise."""
        first, last = self._span(start, origin)
        _check_recovery_days(recovery_days)
        outbreaks, failures = [], []
        for name in self._rows:
            try:
                outbreaks.append(self._cut(name, first, last, repair, recovery_days))
            except HybridError as error:
                failures.append(Failure(name, str(error)))
        return outbreaks, failures

    def _with_any_population(self) -> "Dataset":
        """The same counts among countless people, to look at regions that lack a population."""
        rows = {name: own.with_population(LARGEST_COUNT) for name, own in self._rows.items()}
        return replace(self, _rows=rows)

    def _cut(
        self, region: str, start: int | None, origin: int | None, repair: bool, recovery_days: int
    ) -> Outbreak:
        rows = self._rows[region].known_on(origin)
        refuse_faults(rows.since(start), self._surely_cumulative)
        published = publish(rows, start, recovery_days)
        last_day = int(rows.days[-1]) if origin is None else origin
        return to_outbreak(region, published, rows.population(), last_day, repair, recovery_days)

    def _find(self, wanted: Iterable[str]) -> list[str]:
        names = list(dict.fromkeys(wanted))
        if all(name in self._rows for name in names):
            return names
        return find_regions(names, self.regions, self._aliases)

    def _span(self, start: Day | None, origin: Day | None) -> tuple[int | None, int | None]:
        first = None if start is None else day_number(start, "--start")
        last = None if origin is None else day_number(origin, "--origin")
        if last is not None and last > self._last_day:
            raise HybridError(
                f"The origin {iso(last)} is after the data, which ends on {iso(self._last_day)}. "
                "Choose an earlier --origin, or leave it out."
            )
        if first is not None and first > (end := self._last_day if last is None else last):
            raise HybridError(
                f"The start {iso(first)} is after the last day, {iso(end)}. "
                "Choose an earlier --start."
            )
        return first, last


def _check_recovery_days(recovery_days: int) -> None:
    if recovery_days not in range(1, _LONGEST_RECOVERY_DAYS + 1):
        raise HybridError(
            f"--recovery-days is {recovery_days}. Give 1 to {_LONGEST_RECOVERY_DAYS} whole days."
        )
