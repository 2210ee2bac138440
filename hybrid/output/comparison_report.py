"""The report of a comparison: leaderboards, error by horizon, calibration, past forecasts."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from hybrid.data.dataset import only
from hybrid.errors import series_label
from hybrid.evaluation.leaderboard import SIRD_MEAN, leaderboard, ranked_rows
from hybrid.evaluation.outcomes import observe
from hybrid.evaluation.results import ComparisonResults
from hybrid.evaluation.scope import FLATTERED
from hybrid.output import comparison_plots as plots
from hybrid.output import comparison_text as text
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
    board, targets = results.overall, results.headline_targets
    models, naming = _models_to_draw(results), Naming.of(results.data)
    order = {model: position for position, model in enumerate(models)}
    scored = set(_places(results.scores))
    regions = list(dict.fromkeys(key.place for key in results.data.series if key.place in scored))
    drawn = regions[: max(1, _MOST_PANELS // (len(models) * len(targets)))]
    others = [name for name in board["target"].unique() if name not in targets]
    write_page(
        path,
        "comparison.html",
        source=results.data.source,
        names={key.place: naming.place(key) for key in results.data.series},
        simulated=results.data.simulated,
        scope=text.scope_line(results),
        verdicts={_title(results, target): text.verdict(results, target) for target in targets},
        cautions=[note for note in results.notes if note == FLATTERED],
        undrawn=board["model_id"].nunique() > len(models),
        nowcasts=_nowcasts(results),
        legend=text.legend(results),
        failures=text.failure_lines(results.run.failures),
        notes=[*results.data.notes, *results.notes],
        targets=[
            _standings(results, target)
            | _diagnostics(results, target, order)
            | {
                "regions": _by_region(results, target, regions[:_MOST_REGIONS_LISTED], order),
                "groups": _by_group(results, target),
                "past": _past_forecasts(results, target, drawn, order),
            }
            for target in targets
        ],
        others=[_standings(results, target) for target in others],
        region_count=len(regions),
    )


def plot_target(results: ComparisonResults, target: str) -> "Figure":
    """The report's diagnostics of one target, as one figure."""
    order = {model: position for position, model in enumerate(_models_to_draw(results))}
    scores = _shared_scores(results, target, order)
    label = " (simulated data)" if results.data.simulated else ""
    title = f"{_title(results, target)}{label}: {text.scope_line(results)}"
    return plots.side_by_side(scores, results.scored.loc[scores.index], order, title)


def _shared_scores(
    results: ComparisonResults, target: str, models: Collection[str]
) -> pd.DataFrame:
    scores = results.scores[results.scores["target"] == target]
    scores = scores[scores["model_id"].isin(models)]
    return scores.iloc[ranked_rows(scores)]


def _models_to_draw(results: ComparisonResults) -> list[str]:
    """Ours and the reference, and as many of the best others as a chart can tell apart."""
    board = results.overall[results.overall["target"] == results.headline_targets[0]]
    everyone = [*results.ours, results.reference, *board["model_id"], *results.overall["model_id"]]
    return list(dict.fromkeys(everyone))[: max(_MOST_MODELS_DRAWN, len(results.ours) + 1)]


def _nowcasts(results: ComparisonResults) -> dict[str, object]:
    if not (lines := text.nowcast_lines(results)):
        return {}
    tables = [
        {
            "title": _title(results, target),
            "headers": list(text.NOWCAST_COLUMNS),
            "rows": text.cells(rows, text.NOWCAST_COLUMNS),
        }
        for target, rows in results.nowcast_ranking.groupby("target", sort=False)
    ]
    return {"lines": lines, "tables": tables}


def _places(table: pd.DataFrame) -> pd.Series:
    """Each row's location and group, as one name."""
    codes, pairs = pd.MultiIndex.from_frame(table[["location", "group"]]).factorize()
    return pd.Series([series_label(*pair) for pair in pairs]).take(codes).set_axis(table.index)


def _standings(results: ComparisonResults, target: str) -> dict[str, object]:
    rows = results.overall[results.overall["target"] == target]
    is_pairwise = results.is_pairwise and target != SIRD_MEAN
    columns = text.columns_of(results) if is_pairwise else _COLUMNS
    columns = _SIRD_COLUMNS if target == SIRD_MEAN else columns
    return {
        "title": "Mean over S, I, R and D" if target == SIRD_MEAN else _title(results, target),
        "basis": text.ranking_line(rows, is_pairwise),
        "headers": list(columns),
        "rows": text.cells(rows, columns),
    }


def _diagnostics(
    results: ComparisonResults, target: str, order: Mapping[str, int]
) -> dict[str, object]:
    scores = _shared_scores(results, target, order)
    by_horizon = plots.error_by_horizon(scores, order)
    calibration = plots.calibration(results.scored.loc[scores.index], order)
    return {
        "figures": [
            embed(by_horizon, f"Each model's mean WIS for {target}, by days ahead"),
            embed(calibration, f"How often each model's intervals held {target}"),
        ]
    }


def _by_group(results: ComparisonResults, target: str) -> list[dict[str, object]]:
    """Groups can differ so much in size that the largest decides the overall ranks."""
    groups = results.scores["group"][results.scores["target"] == target]
    if not 1 < groups.nunique() <= _MOST_GROUPS:
        return []
    board, columns = results.ranking(["group"]), text.columns_of(results)
    return [
        {"title": group, "headers": list(columns), "rows": text.cells(rows, columns)}
        for group, rows in board[board["target"] == target].groupby("group")
    ]


def _by_region(
    results: ComparisonResults, target: str, regions: list[str], order: Mapping[str, int]
) -> dict[str, object]:
    scores = results.scores.assign(location=_places(results.scores))
    scores = scores[(scores["target"] == target) & scores["location"].isin(regions)]
    scores = scores[scores["model_id"].isin(order)]
    board = leaderboard(scores, results.run.failures, results.reference, ["location"])
    errors = board.pivot(index="location", columns="model_id", values="wis")
    ranked = results.overall["model_id"][results.overall["target"] == target]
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


def _past_forecasts(
    results: ComparisonResults, target: str, regions: list[str], order: Mapping[str, int]
) -> dict[str, object]:
    def of(table: pd.DataFrame, region: str) -> pd.DataFrame:
        table = table[table["target"] == target]
        return table[_places(table) == region]

    figures: dict[str, object] = {}
    for region in regions:
        ours, scored = of(results.run.forecasts, region), of(results.scored, region)
        if scored.empty:
            continue
        forecasts = pd.concat([ours, scored[~scored["model_id"].isin(ours["model_id"])]])
        own = only(results.data, (key for key in results.data.series if key.place == region))
        observed = of(observe(own), region).set_index("target_end_date")
        forecasts = forecasts[forecasts["model_id"].isin(order)]
        figures[region] = [
            embed(figure, f"Past forecasts of {target} in {region} by {model}, and the outcome")
            for model, figure in plots.past_forecasts(forecasts, observed["observed"], order)
        ]
    return figures


def _title(results: ComparisonResults, target: str) -> str:
    return Naming.of(results.data).title(TARGETS[target].title)
