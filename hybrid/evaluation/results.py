"""Everything that a comparison found."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from hybrid.data.dataset import Dataset
from hybrid.data.series import series_columns, with_series_columns
from hybrid.evaluation.backtest import Backtest
from hybrid.evaluation.leaderboard import leaderboard
from hybrid.signals import SIGNALS, TARGETS

_HEADLINES = ("infected", *(signal.weekly for signal in SIGNALS.values()))


@dataclass(frozen=True, eq=False)
class ComparisonResults:
    data: Dataset
    run: Backtest
    scored: pd.DataFrame
    """The quantile table behind `scores`, row for row, outside forecasts included."""
    scores: pd.DataFrame
    reference: str
    chosen_targets: tuple[str, ...]
    notes: tuple[str, ...]

    def for_users(self, table: pd.DataFrame) -> pd.DataFrame:
        return with_series_columns(table, series_columns(self.data.series))

    def ranking(self, by: Sequence[str] = ()) -> pd.DataFrame:
        return leaderboard(self.scores, self.run.failures, self.reference, by)

    @cached_property
    def overall(self) -> pd.DataFrame:
        return self.ranking()

    @property
    def headline_targets(self) -> list[str]:
        """The targets to show people: those that were chosen, or else those that most plan by."""
        scored = [target for target in TARGETS if target in set(self.overall["target"])]
        return [
            target for target in self.chosen_targets or _HEADLINES if target in scored
        ] or scored
