"""How earlier forecasts fared, in the terms that the report uses."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from hybrid.data.keys import SeriesKey
from hybrid.evaluation.backtest import AS_REPORTED, NOWCAST
from hybrid.evaluation.quantile_table import with_even_months
from hybrid.periods import PERIODS
from hybrid.signals import SIGNALS, TARGETS

_MOST_RECENT = 8
_SMALL_SAMPLE = 30
_POOR, _FEWEST_MISSES = 0.85, 2


class Verdict(NamedTuple):
    sentence: str
    warning: str
    """Empty unless the record is poor."""


@dataclass(frozen=True, eq=False)
class TrackRecord:
    everything: pd.DataFrame
    """The rows of `track_record.csv` and of `nowcast_record.csv`."""

    @cached_property
    def scores(self) -> pd.DataFrame:
        return self.everything[self.everything.horizon > 0]

    def verdict(self, model: str) -> Verdict | None:
        """None until any of the model's forecasts has been checked."""
        if (rows := self.scores[self.scores.model_id == model]).empty:
            return None
        held, count = int(rows.coverage_95.sum()), len(rows)
        later = int(rows.backfilled.sum())
        sentence = (
            f"Of this job's own forecasts since {rows.origin_date.min():%B %Y}, {count:,} can be "
            f"checked, and the 95% range held {held:,} of them ({held / count:.0%})."
            + f" {later:,} were made afterwards, for past dates." * bool(later)
            + " That is a small sample." * (count < _SMALL_SAMPLE)
        )
        warning = (
            f"This job's 95% ranges have held only {held / count:.0%} of the outcomes so far. "
            "Plan for a wider range than the one shown."
        )
        is_poor = held / count < _POOR and count - held >= _FEWEST_MISSES
        return Verdict(sentence, warning if is_poor else "")

    def nowcasts(self) -> pd.DataFrame:
        """A row for each target and week back, with the `error` of the reports as `unaided`."""
        past = self.everything[self.everything.horizon <= 0]
        ours, reports = (_summed(past[past.model_id == name]) for name in (NOWCAST, AS_REPORTED))
        table = ours.assign(unaided=reports.error)
        return table.sort_values(["target", "horizon"], ascending=[True, False])

    def overall(self) -> pd.DataFrame:
        """A row for each target, model and horizon."""
        table = _summed(self.scores)
        order = {target: -position for position, target in enumerate(TARGETS)}
        order["weekly_cases"] = -len(TARGETS)
        return table.sort_values("target", key=lambda names: names.map(order), kind="stable")

    def latest(self, key: SeriesKey, model: str) -> pd.DataFrame:
        """The series' newest scored forecasts of its weekly value, or else of its first target."""
        signal = SIGNALS[key.signal]
        rows = self.scores.iloc[self._rows_of.get((key.location, key.group or "", model), [])]
        targets = [name for name in signal.targets if name in set(rows.target)]
        targets.sort(key=lambda name: name not in map(signal.main_target, PERIODS))
        rows = rows[rows.target.isin(targets[:1])]
        newest_first = rows.sort_values(["target_end_date", "horizon"], ascending=[False, True])
        return newest_first.head(_MOST_RECENT)

    @cached_property
    def _rows_of(self) -> dict[tuple[str, str, str], list[int]]:
        return self.scores.groupby(["location", "group", "model_id"], observed=True).indices


def _summed(scores: pd.DataFrame) -> pd.DataFrame:
    groups = with_even_months(scores).groupby(["target", "model_id", "horizon"], observed=True)
    table = groups.agg(
        forecasts=("wis", "size"),
        observed=("observed", "sum"),
        missed=("absolute_error", "sum"),
        coverage_50=("coverage_50", "mean"),
        coverage_95=("coverage_95", "mean"),
        wis=("wis", "mean"),
    ).reset_index()
    return table.assign(error=table.missed / table.observed.where(table.observed > 0))
