"""What a job said last time: each series' state, its forecasts, and the alerts."""

import datetime
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from pydantic import BaseModel

from hybrid.data.days import day_number
from hybrid.data.keys import SeriesKey
from hybrid.data.series import is_unreported
from hybrid.evaluation.quantile_table import LEVELS
from hybrid.forecasters.quantiles import QUANTILE_LEVELS
from hybrid.jobs.store import StoredRun
from hybrid.jobs.track_record import PENDING
from hybrid.options.settings import refuse_newer
from hybrid.output.forecast.job_history import Alert
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.forecast.trend import Trend

STATE, STATE_VERSION = "state.json", 1
_LONGEST_GAP = datetime.timedelta(days=100)
"""An older run is not "last time" any more."""
_MOST_RUNS = 16
"""Enough for daily runs to hold a forecast of today from two weeks ago."""
_BOUNDS = [LEVELS[int(np.abs(QUANTILE_LEVELS - level).argmin())] for level in (0.025, 0.5, 0.975)]


class SeriesState(BaseModel):
    key: SeriesKey
    trend: str
    intensity: str | None
    reported: dict[datetime.date, float]
    """Its last weeks or months, as they were published."""

    @classmethod
    def of(cls, lead: Outlook) -> "SeriesState":
        dates = lead.recent.dates.date[:: -lead.recent.period.window]
        weeks = zip(dates, lead.reported_weeks[::-1], strict=True)
        return cls(
            key=lead.key,
            trend=Trend(lead).name,
            intensity=lead.standing.intensity,
            reported={date: value for date, value in weeks if np.isfinite(value)},
        )


class Expectation(NamedTuple):
    """An earlier forecast of one day's main target."""

    origin: pd.Timestamp
    lower: float
    median: float
    upper: float

    def side(self, outcome: float) -> str:
        """Whether it is "above", "below" or "within" the 95% range."""
        return "above" if outcome > self.upper else "below" if outcome < self.lower else "within"


def save_state(results: ForecastResults, folder: Path) -> None:
    series = [SeriesState.of(own[0]).model_dump(mode="json") for own in results.by_series.values()]
    content = json.dumps({"version": STATE_VERSION, "series": series})
    (folder / STATE).write_text(content + "\n", encoding="utf-8")


def alerts_of(run: StoredRun) -> list[Alert]:
    """Empty if its summary has been removed."""
    try:
        summary = json.loads((run.folder / "summary.json").read_bytes())
        return [Alert.model_validate(alert) for alert in summary.get("alerts", ())]
    except (OSError, ValueError):
        return []


@dataclass(frozen=True, eq=False)
class Earlier:
    origin: datetime.date | None = None
    """That of the run before; None if there was none."""
    alerts: dict[tuple[str | None, ...], Alert] = field(default_factory=dict)
    """By their `topic`."""
    states: dict[SeriesKey, SeriesState] = field(default_factory=dict)
    forecasts: dict[tuple[str, str, str, str], dict[int, Expectation]] = field(default_factory=dict)
    """By model, location, group and target: the latest of each day."""

    @classmethod
    def of(
        cls, runs: Sequence[StoredRun], origin: datetime.date, log: Callable[[str], None]
    ) -> "Earlier":
        """From the `runs` up to `origin`."""
        runs = [run for run in runs if origin - _LONGEST_GAP <= run.manifest.origin <= origin]
        if not runs:
            return cls()
        found = cls(runs[-1].manifest.origin, {a.topic: a for a in alerts_of(runs[-1])})
        for run in runs[-_MOST_RUNS:]:
            try:
                found._add_forecasts(pd.read_parquet(run.folder / PENDING))
                if run is runs[-1] and STATE in run.manifest.files:
                    found._add_states(run.folder / STATE)
            except (OSError, ValueError):
                log(f"Cannot tell what has changed since {run.folder}, whose files are damaged.")
        return found

    def expected(self, lead: Outlook) -> dict[int, Expectation]:
        key = lead.key
        return self.forecasts.get((lead.model, key.location, key.group or "", lead.target), {})

    def of_last_week(self, lead: Outlook) -> Expectation | None:
        """What was forecast of a series' last week, if that has been reported."""
        has_report = np.isfinite(lead.reported_last_week) and not is_unreported(lead.recent)
        return self.expected(lead).get(lead.recent.last_day) if has_report else None

    def _add_forecasts(self, table: pd.DataFrame) -> None:
        table = table[table.horizon > 0].assign(group=lambda rows: rows.get("group", ""))
        columns = ["model_id", "location", "group", "target", "target_end_date", "origin_date"]
        for *whose, date, origin, lower, median, upper in table[[*columns, *_BOUNDS]].to_numpy():
            own = self.forecasts.setdefault(tuple(whose), {})
            own[day_number(date, "date")] = Expectation(origin, lower, median, upper)

    def _add_states(self, path: Path) -> None:
        content = json.loads(path.read_bytes())
        refuse_newer(content["version"], STATE_VERSION, path)
        self.states.update({s.key: s for s in map(SeriesState.model_validate, content["series"])})
