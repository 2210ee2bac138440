"""Everything that a forecast found, except its hubverse rows, and the tables made from it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, islice

import numpy as np
import pandas as pd
import pyarrow as pa

from hybrid.data.repairs.summary import repairs_table
from hybrid.data.series import SeriesKey, with_series_columns
from hybrid.errors import Failure
from hybrid.forecasters.registry import MODELS
from hybrid.output.outlook import BOUNDS, Outlook
from hybrid.signals import SIGNALS, TARGETS, Signal

_WHOSE = ["model_id", "location", "group", "signal", "origin_date"]


@dataclass(frozen=True, eq=False)
class ForecastResults:
    outlooks: list[Outlook]
    failures: list[Failure]
    targets: tuple[str, ...]
    """Those that were asked for; empty if the choice was left to the data."""
    source: str
    simulated: bool
    data_notes: tuple[str, ...]
    warnings: tuple[str, ...]
    """About the forecast as a whole, such as a target that could not be given."""
    series_columns: list[str]
    nowcast: pa.Table | None
    """Hubverse rows of the last reported periods, if they are still filling in."""

    @cached_property
    def models(self) -> list[str]:
        """The leading model comes first: the ensemble, or else the first that was chosen."""
        names = dict.fromkeys(outlook.model for outlook in self.outlooks)
        return sorted(names, key=lambda name: not (name in MODELS and MODELS[name].pools))

    @cached_property
    def by_series(self) -> dict[SeriesKey, list[Outlook]]:
        """Each series' outlooks in the order of `models`; of each signal, the highest first."""
        found: dict[SeriesKey, list[Outlook]] = {}
        for outlook in sorted(self.outlooks, key=lambda outlook: self.models.index(outlook.model)):
            found.setdefault(outlook.key, []).append(outlook)

        def rank(key: SeriesKey) -> tuple[int, float]:
            return list(SIGNALS).index(key.signal), -max(0, found[key][0].last_week)

        return {key: found[key] for key in sorted(found, key=rank)}

    @cached_property
    def signals(self) -> list[Signal]:
        return [SIGNALS[name] for name in dict.fromkeys(key.signal for key in self.by_series)]

    def leading(self, most: int) -> list[SeriesKey]:
        """At most so many series, shared among the signals."""
        each = max(most // len(self.signals), 1)
        by_signal = groupby(self.by_series, lambda key: key.signal)
        return [key for _, keys in by_signal for key in islice(keys, each)]

    @cached_property
    def origin(self) -> pd.Timestamp:
        """The latest of the regions' origins."""
        return max(outlook.recent.origin for outlook in self.outlooks)

    @property
    def doubts(self) -> list[tuple[SeriesKey, str]]:
        """What is in doubt about each series' latest reports."""
        return [(key, note) for key, own in self.by_series.items() for note in own[0].recent.notes]

    def targets_of(self, outlook: Outlook) -> list[str]:
        return [target for target in self.targets or TARGETS if target in outlook.bounds]

    def summary(self) -> pd.DataFrame:
        labels, values = [], []
        for outlook in self.outlooks:
            whose, steps = _whose(outlook), np.searchsorted(outlook.days, outlook.horizons)
            for target in self.targets_of(outlook):
                labels += [(*whose, target, horizon) for horizon in outlook.horizons]
                values.append(outlook.bounds[target][steps])
        table = pd.DataFrame(labels, columns=[*_WHOSE, "target", "horizon"])
        table["target_end_date"] = table.origin_date + pd.to_timedelta(table.horizon, "D")
        table[list(BOUNDS)] = np.concatenate(values)
        return self._for_users(table.drop(columns="signal"))

    def overview(self) -> pd.DataFrame:
        rows = [
            (*_whose(o), o.last_week, o.weekly_change, o.rt, o.chance_of_growth)
            for o in self.outlooks
        ]
        columns = ["last_week_cases", "weekly_change", "rt", "chance_of_growth"]
        table = self._for_users(pd.DataFrame(rows, columns=[*_WHOSE, *columns]))
        if "signal" not in table:
            return table
        last_week = table.last_week_cases
        of_cases = last_week.where(table.signal == "cases")
        return table.assign(last_week_cases=of_cases, last_week=last_week)

    def thresholds(self) -> pd.DataFrame:
        rows = [
            (*_whose(outlook), str(e.threshold), e.threshold.target, e.level, horizon, chance)
            for outlook in self.outlooks
            for e in outlook.exceedances
            for horizon, chance in e.chances.items()
        ]
        columns = ["threshold", "target", "level", "horizon", "probability"]
        table = pd.DataFrame(rows, columns=[*_WHOSE, *columns])
        return self._for_users(table.drop(columns="signal"))

    def repairs(self) -> pd.DataFrame:
        return self._for_users(repairs_table(lead.recent for lead, *_ in self.by_series.values()))

    def notes(self) -> pd.DataFrame:
        rows = [
            *(("failure", f.region, f.model, f.reason, f.group, f.signal) for f in self.failures),
            *(("data", None, None, note, None, None) for note in self.data_notes),
            *(("warning", None, None, note, None, None) for note in self.warnings),
            *(
                ("data", key.location, None, note, key.group, key.signal)
                for key, note in self.doubts
            ),
            *(
                ("model", o.region, o.model, note, o.key.group, o.key.signal)
                for o in self.outlooks
                for note in o.notes
            ),
        ]
        columns = ["kind", "location", "model_id", "message", "group", "signal"]
        return self._for_users(pd.DataFrame(rows, columns=columns))

    def _for_users(self, table: pd.DataFrame) -> pd.DataFrame:
        return with_series_columns(table, self.series_columns)


def _whose(outlook: Outlook) -> tuple[object, ...]:
    location, group, signal = outlook.key
    return outlook.model, location, group or "", signal, outlook.recent.origin
