"""What a job's earlier runs add to its report."""

import datetime
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel

from hybrid.output.forecast.track_record import TrackRecord

AlertKind = Literal["failure", "stale data", "passed", "likely", "outside range", "intensity"]
"""The most urgent first."""


class Alert(BaseModel, frozen=True):
    kind: AlertKind
    subject: str
    """What it is about, such as a threshold or an intensity."""
    message: str
    since: datetime.date
    """The origin of the run that first raised it."""
    status: Literal["new", "continuing"] = "new"
    location: str | None = None
    group: str | None = None
    signal: str | None = None
    probability: float | None = None
    """Of passing a level; or, of an outcome, that it would lie at least so far out."""

    @property
    def is_new(self) -> bool:
        return self.status == "new"

    @property
    def topic(self) -> tuple[str, str, str | None, str | None, str | None]:
        """What stays the same while it continues."""
        return self.kind, self.subject, self.location, self.group, self.signal


@dataclass(frozen=True, eq=False)
class JobHistory:
    record: TrackRecord
    alerts: list[Alert]
    changes: list[str]
    """What has changed since the run before, in sentences."""
