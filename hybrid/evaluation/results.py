"""Everything that a comparison found."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from hybrid.data.dataset import Dataset
from hybrid.data.keys import series_columns, with_series_columns
from hybrid.evaluation.backtest import AS_REPORTED, Backtest
from hybrid.evaluation.derived import derived_leaderboard
from hybrid.evaluation.leaderboard import leaderboard
from hybrid.evaluation.quantile_table import UNIT, with_even_months
from hybrid.signals import MAIN_TARGETS, TARGETS

_HEADLINES = ("infected", *MAIN_TARGETS)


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
    nowcast_scores: pd.DataFrame
    """Like `scores`, of the weeks that had been reported but were still filling in."""
    derived_scores: pd.DataFrame
    """Those of categories, peaks and seasons' totals."""

    def for_users(self, table: pd.DataFrame) -> pd.DataFrame:
        return with_series_columns(table, series_columns(self.data.series))

    def ranking(self, by: Sequence[str] = ()) -> pd.DataFrame:
        scores = with_even_months(self.scores)
        return leaderboard(scores, self.run.failures, self.reference, by, self.is_pairwise)

    @cached_property
    def ours(self) -> list[str]:
        return list(self.run.forecasts["model_id"].unique())

    @cached_property
    def is_pairwise(self) -> bool:
        """Whether the outside teams did not all forecast the same things."""
        theirs = self.scores[~self.scores["model_id"].isin(self.ours)]
        teams = theirs.groupby("target")["model_id"].transform("nunique")
        return bool((theirs.groupby(UNIT)["model_id"].transform("size") < teams).any())

    @cached_property
    def nowcast_ranking(self) -> pd.DataFrame:
        """Relative to taking the reports at face value."""
        return leaderboard(self.nowcast_scores, self.run.failures[:0], AS_REPORTED, pairwise=True)

    @cached_property
    def derived_ranking(self) -> pd.DataFrame:
        return derived_leaderboard(self.derived_scores, self.reference)

    @cached_property
    def overall(self) -> pd.DataFrame:
        return self.ranking()

    @property
    def headline_targets(self) -> list[str]:
        """The targets to show people: those that were chosen, or else those that most plan by."""
        scored = [target for target in TARGETS if target in set(self.overall["target"])]
        wanted = self.chosen_targets or _HEADLINES
        return [target for target in wanted if target in scored] or scored
