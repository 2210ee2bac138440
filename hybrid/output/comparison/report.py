"""The report of a comparison: leaderboards, error by horizon, calibration, past forecasts."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from hybrid.data.dataset import only
from hybrid.errors import series_label
from hybrid.evaluation.leaderboard import SIRD_MEAN, leaderboard, ranked_rows
from hybrid.evaluation.outcomes import observe
from hybrid.evaluation.results import ComparisonResults
from hybrid.output.comparison import plots, text
from hybrid.output.naming import Naming
from hybrid.output.page import embed, write_page
from hybrid.signals import TARGETS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each panel takes a moment to draw, and nobody reads hundreds.
_MOST_PANELS = 30
_MOST_REGIONS_LISTED = 60
_MOST_MODELS_DRAWN = 8
_MOST_GROUPS = 12
_COLUMNS = text.COLUMNS | text.MORE_COLUMNS
_SIRD_COLUMNS = {name: _COLUMNS[name] for name in ("model", "rank", "WIS", "MAE", "RMSE", "MAPE %")}


def write_report(results: ComparisonResults, path: Path) -> None:
    report, board, targets = _Report(results), results.overall, results.headline_targets
    others = [name for name in board["target"].unique() if name not in targets]
    write_page(
        path,
        "comparison.html",
        source=results.data.source,
        names={key.place: report.naming.place(key) for key in results.data.series},
        simulated=results.data.simulated,
        scope=text.scope_line(results),
        verdicts={report.title(target): text.verdict(results, target) for target in targets},
        undrawn=board["model_id"].nunique() > len(report.order),
        nowcasts=report.nowcasts(),
        derived=[
            _table(name, rows, text.derived_columns(rows))
            | {"verdict": text.derived_verdict(results, rows)}
            for name, rows in text.derived_boards(results).items()
        ],
        legend=text.legend(results),
        failures=text.failure_lines(results.run.failures),
        notes=[*results.data.notes, *text.plain_notes(results)],
        targets=[report.standings(target) | report.details(target) for target in targets],
        others=[report.standings(target) for target in others],
        region_count=len(report.regions),
    )


def plot_target(results: ComparisonResults, target: str) -> "Figure":
    """The report's diagnostics of one target, as one figure."""
    report = _Report(results)
    scores = report.shared_scores(target)
    label = " (simulated data)" if results.data.simulated else ""
    title = f"{report.title(target)}{label}: {text.scope_line(results)}"
    return plots.side_by_side(scores, results.scored.loc[scores.index], report.order, title)


@dataclass(frozen=True, eq=False)
class _Report:
    """The parts of `templates/comparison.html`."""

    results: ComparisonResults

    @cached_property
    def naming(self) -> Naming:
        return Naming.of(self.results.data)

    @cached_property
    def order(self) -> dict[str, int]:
        """The models to draw: ours, the reference, and the best others that a chart can hold."""
        results, board = self.results, self.results.overall
        leading = board["model_id"][board["target"] == results.headline_targets[0]]
        everyone = dict.fromkeys([*results.ours, results.reference, *leading, *board["model_id"]])
        drawn = list(everyone)[: max(_MOST_MODELS_DRAWN, len(results.ours) + 1)]
        return {model: position for position, model in enumerate(drawn)}

    @cached_property
    def regions(self) -> list[str]:
        scored = set(_places(self.results.scores))
        places = (key.place for key in self.results.data.series)
        return list(dict.fromkeys(place for place in places if place in scored))

    def title(self, target: str) -> str:
        if target == SIRD_MEAN:
            return "Mean over S, I, R and D"
        return self.naming.title(TARGETS[target].title)

    def shared_scores(self, target: str) -> pd.DataFrame:
        scores = _of_target(self.results.scores, target)
        scores = scores[scores["model_id"].isin(self.order)]
        return scores.iloc[ranked_rows(scores)]

    def standings(self, target: str) -> dict[str, object]:
        rows = _of_target(self.results.overall, target)
        is_pairwise = self.results.is_pairwise and target != SIRD_MEAN
        columns = text.columns_of(self.results) if is_pairwise else _COLUMNS
        table = _table(self.title(target), rows, _SIRD_COLUMNS if target == SIRD_MEAN else columns)
        return table | {"basis": text.ranking_line(rows, is_pairwise)}

    def details(self, target: str) -> dict[str, object]:
        scores = self.shared_scores(target)
        by_horizon = plots.error_by_horizon(scores, self.order)
        calibration = plots.calibration(self.results.scored.loc[scores.index], self.order)
        return {
            "figures": [
                embed(by_horizon, f"Each model's mean WIS for {target}, by days ahead"),
                embed(calibration, f"How often each model's intervals held {target}"),
            ],
            "regions": self._by_region(target),
            "groups": self._by_group(target),
            "past": self._past_forecasts(target),
        }

    def nowcasts(self) -> dict[str, object]:
        if not (lines := text.nowcast_lines(self.results)):
            return {}
        boards = self.results.nowcast_ranking.groupby("target", sort=False)
        tables = [_table(self.title(name), rows, text.NOWCAST_COLUMNS) for name, rows in boards]
        return {"lines": lines, "tables": tables}

    def _by_group(self, target: str) -> list[dict[str, object]]:
        """Groups can differ so much in size that the largest decides the overall ranks."""
        results = self.results
        if not 1 < _of_target(results.scores, target)["group"].nunique() <= _MOST_GROUPS:
            return []
        boards = _of_target(results.ranking(["group"]), target).groupby("group")
        return [_table(group, rows, text.columns_of(results)) for group, rows in boards]

    def _by_region(self, target: str) -> dict[str, object]:
        results, regions = self.results, self.regions[:_MOST_REGIONS_LISTED]
        scores = _of_target(results.scores, target)
        scores = scores.assign(location=_places(scores))
        scores = scores[scores["location"].isin(regions) & scores["model_id"].isin(self.order)]
        board = leaderboard(scores, results.run.failures, results.reference, ["location"])
        errors = board.pivot(index="location", columns="model_id", values="wis")
        ranked = _of_target(results.overall, target)["model_id"]
        errors = errors.loc[
            [region for region in regions if region in errors.index],
            [model for model in ranked if model in errors],
        ]
        return {
            "models": list(errors.columns),
            "rows": {
                region: [(text.number(value), value == row.min()) for value in row]
                for region, row in errors.iterrows()
            },
        }

    def _past_forecasts(self, target: str) -> dict[str, object]:
        def of(table: pd.DataFrame, region: str) -> pd.DataFrame:
            table = _of_target(table, target)
            return table[_places(table) == region]

        results, figures = self.results, dict[str, object]()
        panels_a_region = len(self.order) * len(results.headline_targets)
        for region in self.regions[: max(1, _MOST_PANELS // panels_a_region)]:
            ours, scored = of(results.run.forecasts, region), of(results.scored, region)
            if scored.empty:
                continue
            forecasts = pd.concat([ours, scored[~scored["model_id"].isin(ours["model_id"])]])
            forecasts = forecasts[forecasts["model_id"].isin(self.order)]
            own = only(results.data, (key for key in results.data.series if key.place == region))
            observed = of(observe(own), region).set_index("target_end_date")["observed"]
            figures[region] = [
                embed(figure, f"Past forecasts of {target} in {region} by {model}, and the outcome")
                for model, figure in plots.past_forecasts(forecasts, observed, self.order)
            ]
        return figures


def _table(title: str, board: pd.DataFrame, columns: text.Columns) -> dict[str, object]:
    return {"title": title, "headers": list(columns), "rows": text.cells(board, columns)}


def _of_target(table: pd.DataFrame, target: str) -> pd.DataFrame:
    return table[table["target"] == target]


def _places(table: pd.DataFrame) -> pd.Series:
    """Each row's location and group, as one name."""
    codes, pairs = pd.MultiIndex.from_frame(table[["location", "group"]]).factorize()
    return pd.Series([series_label(*pair) for pair in pairs]).take(codes).set_axis(table.index)
