"""Everything that a forecast found, except its hubverse rows, and the tables made from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hybrid.data.repairs.summary import repairs_table
from hybrid.errors import Failure
from hybrid.forecasters.targets import TARGETS
from hybrid.output.outlook import BOUNDS, Outlook

_WHOSE = ["model_id", "location", "origin_date"]


@dataclass(frozen=True, eq=False)
class Results:
    outlooks: list[Outlook]
    failures: list[Failure]
    targets: tuple[str, ...]
    """Those that were asked for; empty if the choice was left to the data."""
    source: str
    simulated: bool
    data_notes: tuple[str, ...]
    warnings: tuple[str, ...]
    """About the forecast as a whole, such as a target that could not be given."""

    @cached_property
    def models(self) -> list[str]:
        """The leading model comes first: the ensemble, or else the first that was chosen."""
        names = dict.fromkeys(outlook.model for outlook in self.outlooks)
        return sorted(names, key=lambda name: name != "ensemble")

    @cached_property
    def by_region(self) -> dict[str, list[Outlook]]:
        """Each region's outlooks in the order of `models`; most cases last week first."""
        regions: dict[str, list[Outlook]] = {}
        for outlook in sorted(self.outlooks, key=lambda outlook: self.models.index(outlook.model)):
            regions.setdefault(outlook.region, []).append(outlook)
        return dict(sorted(regions.items(), key=lambda item: -max(0, item[1][0].last_week)))

    @cached_property
    def origin(self) -> pd.Timestamp:
        """The latest of the regions' origins."""
        return max(outlook.recent.origin for outlook in self.outlooks)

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
        table[list(BOUNDS)] = np.concatenate(values)
        table.insert(5, "target_end_date", table.origin_date + pd.to_timedelta(table.horizon, "D"))
        return table

    def overview(self) -> pd.DataFrame:
        rows = [
            (*_whose(o), o.last_week, o.weekly_change, o.rt, o.chance_of_growth)
            for o in self.outlooks
        ]
        columns = ["last_week_cases", "weekly_change", "rt", "chance_of_growth"]
        return pd.DataFrame(rows, columns=[*_WHOSE, *columns])

    def thresholds(self) -> pd.DataFrame:
        rows = [
            (*_whose(outlook), str(e.threshold), e.threshold.target, e.people, horizon, chance)
            for outlook in self.outlooks
            for e in outlook.exceedances
            for horizon, chance in e.chances.items()
        ]
        columns = ["threshold", "target", "level", "horizon", "probability"]
        return pd.DataFrame(rows, columns=[*_WHOSE, *columns])

    def repairs(self) -> pd.DataFrame:
        return repairs_table(outlook.recent for outlook, *_ in self.by_region.values())

    def notes(self) -> pd.DataFrame:
        rows = [
            *(("failure", f.region, f.model, f.reason) for f in self.failures),
            *(("data", None, None, note) for note in self.data_notes),
            *(("warning", None, None, note) for note in self.warnings),
            *(("model", o.region, o.model, note) for o in self.outlooks for note in o.notes),
        ]
        return pd.DataFrame(rows, columns=["kind", "location", "model_id", "message"])


def _whose(outlook: Outlook) -> tuple[str, str, pd.Timestamp]:
    return outlook.model, outlook.region, outlook.recent.origin
