"""Everything that a forecast found, except its hubverse rows, and the tables made from it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, islice

import numpy as np
import pandas as pd
import pyarrow as pa

from hybrid.data.keys import SeriesKey, with_series_columns
from hybrid.data.repairs.summary import repairs_table
from hybrid.epidemic.renewal import RENEWAL_COLUMNS
from hybrid.errors import Failure
from hybrid.evaluation.past_skill import PastSkill
from hybrid.forecasters.quantiles import BOUNDS
from hybrid.forecasters.registry import MODELS
from hybrid.output.forecast.beds import BEDS_COLUMNS, assumption, beds_rows
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.forecast.season import standing_row
from hybrid.output.forecast.trend import Trend
from hybrid.output.naming import Naming
from hybrid.signals import SIGNALS, TARGETS, Signal
from hybrid.types import Array

_WHOSE = ["model_id", "location", "group", "signal", "origin_date"]
_Bounds = tuple[Outlook, str, Array]
"""A target, and its bounds on each of the outlook's days."""


@dataclass(frozen=True, eq=False)
class ForecastResults:
    outlooks: list[Outlook]
    failures: list[Failure]
    targets: tuple[str, ...]
    """Those that were asked for; empty if the choice was left to the data."""
    source: str
    simulated: bool
    account: str
    """What was read of the file, and what was not."""
    data_notes: tuple[str, ...]
    warnings: tuple[str, ...]
    """About the forecast as a whole, such as a target that could not be given."""
    series_columns: list[str]
    nowcast: pa.Table | None
    """Hubverse rows of the last reported periods, if they are still filling in."""
    scenario_names: dict[str, str]
    """Each scenario in words."""
    generation_days: float
    naming: Naming
    past_skill: Callable[["ForecastResults"], PastSkill | str]
    """Run only for a report, since it takes a small backtest."""
    is_current: bool
    """Whether it is meant to be about the present, and not about an origin that was chosen."""

    @cached_property
    def models(self) -> list[str]:
        """The leading model comes first: the ensemble, or else the first that was chosen."""
        names = dict.fromkeys(outlook.model for outlook in self.outlooks)
        return sorted(names, key=lambda name: not (name in MODELS and MODELS[name].pools))

    @cached_property
    def by_series(self) -> dict[SeriesKey, list[Outlook]]:
        """Each series' outlooks in the order of `models`. Totals and the highest series lead."""
        found: dict[SeriesKey, list[Outlook]] = {}
        for outlook in sorted(self.outlooks, key=lambda outlook: self.models.index(outlook.model)):
            found.setdefault(outlook.key, []).append(outlook)

        def rank(key: SeriesKey) -> tuple[int, bool, bool, float]:
            lead, position = found[key][0], list(SIGNALS).index(key.signal)
            size = max(0, lead.last_week)
            return position, self._is_stale(lead), not self.naming.is_total(key), -size

        return {key: found[key] for key in sorted(found, key=rank)}

    @property
    def outdated(self) -> str:
        """A sentence, if the data ended too long ago to say anything about today."""
        age, period = (pd.Timestamp.now() - self.origin).days, self.outlooks[0].recent.period
        if not (self.is_current and period.is_stale(age - period.days)):
            return ""
        return (
            f"The data ends on {self.origin:%Y-%m-%d}, {age:,} days before this forecast was made. "
            "It is about the weeks after that day, and not about the present."
        )

    def name(self, outlook: Outlook) -> str:
        """Such as "admissions in Ohio"."""
        place = self.naming.place(outlook.key)
        where = f" in {place}" * (place != "all")
        return self.naming.noun(outlook.signal) + where + " (assumed)" * bool(assumption(outlook))

    @cached_property
    def current_leads(self) -> list[Outlook]:
        """The leading outlook of each series whose data has not stopped."""
        return [lead for lead, *_ in self.by_series.values() if not self._is_stale(lead)]

    def is_stale(self, key: SeriesKey) -> bool:
        return self._is_stale(self.by_series[key][0])

    def _is_stale(self, outlook: Outlook) -> bool:
        return outlook.recent.period.is_stale((self.origin - outlook.recent.origin).days)

    @cached_property
    def places(self) -> set[str]:
        return {key.place for key in self.by_series}

    @cached_property
    def signals(self) -> list[Signal]:
        return [SIGNALS[name] for name in dict.fromkeys(key.signal for key in self.by_series)]

    @cached_property
    def main_targets(self) -> list[str]:
        """What people plan by, of each signal."""
        return list(dict.fromkeys(lead.target for lead, *_ in self.by_series.values()))

    def leading(self, most: int) -> list[SeriesKey]:
        """At most so many series, shared among the signals."""
        each = max(most // len(self.signals), 1)
        by_signal = groupby(self.by_series, lambda key: key.signal)
        return [key for _, keys in by_signal for key in islice(keys, each)]

    @cached_property
    def origin(self) -> pd.Timestamp:
        """The latest of the regions' origins."""
        return max(outlook.recent.origin for outlook in self.outlooks)

    @cached_property
    def doubts(self) -> dict[str, list[SeriesKey]]:
        """What is in doubt about the latest reports, and the series of which each is said."""
        found: dict[str, list[SeriesKey]] = {}
        for key, (lead, *_) in self.by_series.items():
            for note in lead.recent.doubts:
                found.setdefault(note, []).append(key)
        return found

    @cached_property
    def common_doubts(self) -> list[str]:
        """Those that concern the file more than any one series."""
        most = max(len(self.by_series) / 3, 3)
        return [note for note, keys in self.doubts.items() if len(keys) > most]

    @cached_property
    def assumptions(self) -> list[str]:
        """Those behind beds that were not counted."""
        return list(dict.fromkeys(filter(None, map(assumption, self.outlooks))))

    def own_doubts(self, outlook: Outlook) -> list[str]:
        return [note for note in outlook.recent.doubts if note not in self.common_doubts]

    def targets_of(self, outlook: Outlook) -> list[str]:
        return [target for target in self.targets or TARGETS if target in outlook.bounds]

    def shows(self, name: str, outlook: Outlook) -> bool:
        """Whether people are shown this target or rate of a series.

        SIRD has its compartments for any signal, but only cases recover or stay active.
        """
        if name not in outlook.bounds:
            return False
        if outlook.signal.kind.is_stock:  # Its rates would be those of patients, not of infections.
            return name in TARGETS
        if name in ("susceptible", "infected", "recovered", "gamma") and name not in self.targets:
            return outlook.key.signal in ("cases", name) and self.naming.cases == "cases"
        return name != "mu" or "deaths" in outlook.recent.parts

    def summary(self) -> pd.DataFrame:
        rows = [(o, name, o.bounds[name]) for o in self.outlooks for name in self.targets_of(o)]
        return self._for_users(_at_horizons(rows))

    def scenarios(self) -> pd.DataFrame:
        return self._by_scenario(
            (scenario, (outlook, name, bounds[name]))
            for outlook in self.outlooks
            for scenario, bounds in outlook.scenarios.items()
            for name in self.targets_of(outlook)
            if name in bounds
        )

    def averted(self) -> pd.DataFrame:
        return self._by_scenario(
            (scenario, (outlook, signal, values))
            for outlook in self.outlooks
            for scenario, by_signal in outlook.averted.items()
            for signal, values in by_signal.items()
        )

    def _by_scenario(self, found: Iterable[tuple[str, _Bounds]]) -> pd.DataFrame:
        pairs = list(found)
        names = [scenario for scenario, (outlook, _, _) in pairs for _ in outlook.horizons]
        return self._for_users(_at_horizons([row for _, row in pairs]).assign(scenario_id=names))

    def overview(self) -> pd.DataFrame:
        rows = [
            (*_whose(o), o.last_week, o.weekly_change, o.rt, o.chance_of_growth)
            for o in self.outlooks
        ]
        columns = ["last_week_cases", "weekly_change", "rt", "chance_of_growth"]
        table = pd.DataFrame(rows, columns=[*_WHOSE, *columns])
        if "signal" in self.series_columns:
            table["last_week"] = table.last_week_cases
            table["last_week_cases"] = table.last_week.where(table.signal == "cases")
        table["reported_last_week"] = [outlook.reported_last_week for outlook in self.outlooks]
        table[list(RENEWAL_COLUMNS)] = [outlook.renewal_rt for outlook in self.outlooks]
        standings = pd.DataFrame([standing_row(outlook.standing) for outlook in self.outlooks])
        trends = [Trend(outlook).name for outlook in self.outlooks]
        return self._for_users(table.join(standings).assign(trend=trends))

    @property
    def has_season(self) -> bool:
        return any(outlook.season for outlook in self.outlooks)

    def season(self) -> pd.DataFrame:
        rows = [(*_whose(o), *row) for o in self.outlooks if o.season for row in o.season.rows()]
        columns = ["target", "output_type", "output_type_id", "value"]
        return self._for_users(pd.DataFrame(rows, columns=[*_WHOSE, *columns]))

    def season_summary(self) -> pd.DataFrame:
        found = [(_whose(o), o.season.summary()) for o in self.outlooks if o.season]
        whose = pd.DataFrame([row for row, _ in found], columns=_WHOSE)
        return self._for_users(whose.join(pd.DataFrame([row for _, row in found])))

    def thresholds(self) -> pd.DataFrame:
        rows = [
            (
                *_whose(outlook),
                str(e.threshold),
                e.threshold.target,
                e.level,
                horizon,
                chance,
                e.passed,
                e.first_day and outlook.date(e.first_day),
            )
            for outlook in self.outlooks
            for e in outlook.exceedances
            for horizon, chance in e.chances.items()
        ]
        columns = ["threshold", "target", "level", "horizon", "probability", "passed"]
        table = pd.DataFrame(rows, columns=[*_WHOSE, *columns, "first_date"])
        first_dates = pd.to_datetime(table.pop("first_date"))
        return self._for_users(table.drop(columns="signal")).assign(first_date=first_dates)

    def beds(self) -> pd.DataFrame:
        rows = [(*_whose(o), *row) for o in self.outlooks for row in beds_rows(o)]
        return self._for_users(pd.DataFrame(rows, columns=[*_WHOSE, *BEDS_COLUMNS]))

    def repairs(self) -> pd.DataFrame:
        return self._for_users(repairs_table(lead.recent for lead, *_ in self.by_series.values()))

    def notes(self) -> pd.DataFrame:
        rows = [
            *(("failure", f.region, f.model, f.reason, f.group, f.signal) for f in self.failures),
            *(("data", None, None, note, None, None) for note in self.data_notes),
            *(("data", None, None, note, None, None) for note in self.assumptions),
            *(("warning", None, None, note, None, None) for note in self.warnings),
            *(
                ("data", key.location, None, note, key.group, key.signal)
                for note, keys in self.doubts.items()
                for key in keys
            ),
            *(
                ("model", o.key.location, o.model, note, o.key.group, o.key.signal)
                for o in self.outlooks
                for note in o.notes
            ),
        ]
        columns = ["kind", "location", "model_id", "message", "group", "signal"]
        return self._for_users(pd.DataFrame(rows, columns=columns))

    def _for_users(self, table: pd.DataFrame) -> pd.DataFrame:
        return with_series_columns(table, self.series_columns)


def _at_horizons(rows: list[_Bounds]) -> pd.DataFrame:
    labels = [(*_whose(o), target, horizon) for o, target, _ in rows for horizon in o.horizons]
    values = [bounds[np.searchsorted(o.days, o.horizons)] for o, _, bounds in rows]
    table = pd.DataFrame(labels, columns=[*_WHOSE, "target", "horizon"]).drop(columns="signal")
    ahead = pd.to_timedelta(table.horizon, "D")
    table["target_end_date"] = pd.to_datetime(table.origin_date) + ahead
    table[list(BOUNDS)] = np.concatenate([np.empty((0, len(BOUNDS))), *values])
    return table


def _whose(outlook: Outlook) -> tuple[object, ...]:
    location, group, signal = outlook.key
    return outlook.model, location, group or "", signal, outlook.recent.origin
