"""The log that each step of the repairs adds to."""

from dataclasses import dataclass, field, replace

import numpy as np

from hybrid.data.days import timestamp
from hybrid.data.series import Repair
from hybrid.periods import Period
from hybrid.types import Indices

Position = int | np.integer


@dataclass(frozen=True)
class Jump:
    """A report far above the usual, with too few after it to tell a backlog from a wave."""

    series: str
    day: int
    times_usual: float
    chance_real: float


@dataclass(frozen=True, eq=False)
class RepairLog:
    """Notes the repairs of one series, given as positions among its periods."""

    period: Period
    days: Indices
    series: str
    repairs: list[Repair] = field(default_factory=list)
    jumps: list[Jump] = field(default_factory=list)

    def of(self, series: str) -> "RepairLog":
        """The same log, for another series."""
        return replace(self, series=series)

    def add(self, kind: str, first: Position, last: Position, size: float, text: str) -> None:
        span = timestamp(self.days[first]), timestamp(self.days[last])
        self.repairs.append(Repair(kind, self.series, *span, round(abs(float(size)), 1), text))

    def forget(self) -> None:
        """Drop the repairs of a series that is not used after all."""
        self.repairs[:] = [done for done in self.repairs if done.series != self.series]

    def periods_of(self, kind: str) -> int:
        """How many the repair of this kind spans."""
        own = (done for done in self.repairs if (done.kind, done.series) == (kind, self.series))
        return sum((done.last - done.first).days // self.period.days + 1 for done in own)

    def has(self, kind: str) -> bool:
        return any((done.kind, done.series) == (kind, self.series) for done in self.repairs)
