"""A leaderboard in words and cells, the same in the terminal and in the report."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from hybrid.evaluation.backtest import NOWCAST
from hybrid.evaluation.derived import SEASON_TARGETS
from hybrid.evaluation.quantile_table import with_even_months
from hybrid.evaluation.remarks import Caution
from hybrid.evaluation.results import ComparisonResults
from hybrid.result import counted
from hybrid.signals import TARGETS

Row = Mapping[str, Any]
Columns = dict[str, Callable[[Row], str]]
"""Each header, and what makes its cell from a row of the leaderboard."""
_NOTHING = "–"
_LEAST_COVERAGE = 0.88


def number(value: float, pattern: str = "") -> str:
    """Three digits or so, whatever the size."""
    if not math.isfinite(value):
        return _NOTHING
    small = ".2f" if value >= 0.1 or value == 0 else f".{2 - math.floor(math.log10(abs(value)))}f"
    return format(value, pattern or (",.0f" if value >= 100 else ".1f" if value >= 10 else small))


def _skill(row: Row, name: str = "relative_wis") -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    interval = f" ({number(low)}–{number(high)})" if low < high else ""
    return number(row[name]) + interval


COLUMNS: Columns = {
    "model": lambda row: row["model_id"],
    "rank": lambda row: _NOTHING if pd.isna(row["rank"]) else str(row["rank"]),
    "WIS": lambda row: number(row["wis"]),
    "relative WIS": _skill,
    "on logs": lambda row: number(row["relative_log_wis"]),
    "in 50%": lambda row: number(row["coverage_50"], ".0%"),
    "in 95%": lambda row: number(row["coverage_95"], ".0%"),
    "failed": lambda row: f"{row['failed']:,}",
}
MORE_COLUMNS: Columns = {
    "bias": lambda row: number(row["bias"], "+z.2f"),
    "MAE": lambda row: number(row["mae"]),
    "RMSE": lambda row: number(row["rmse"]),
    "MAPE %": lambda row: number(row["mape"]),
}
_PAIRWISE_COLUMNS: Columns = {
    **{name: COLUMNS[name] for name in ("model", "rank")},
    "pairwise skill": lambda row: number(row["pairwise_wis"]),
    "on logs": lambda row: number(row["pairwise_log_wis"]),
    "relative WIS": _skill,
    "in 50%": lambda row: number(row["own_coverage_50"], ".0%"),
    "in 95%": lambda row: number(row["own_coverage_95"], ".0%"),
    "forecasts": lambda row: f"{row['n_own']:,}",
}
NOWCAST_COLUMNS = {name: cell for name, cell in _PAIRWISE_COLUMNS.items() if name != "relative WIS"}


def columns_of(results: ComparisonResults) -> Columns:
    return _PAIRWISE_COLUMNS if results.is_pairwise else COLUMNS


def derived_boards(results: ComparisonResults) -> dict[str, pd.DataFrame]:
    """The rows of each derived target, by its title."""
    boards = results.derived_ranking.groupby(["target", "signal"])
    repeated = Counter(target for target, _ in boards.groups)
    return {
        f"{target} of {signal}" if repeated[target] > 1 else target: rows
        for (target, signal), rows in boards
    }


def derived_columns(board: pd.DataFrame) -> Columns:
    score = board["score"].iloc[0].upper()
    coverage: Columns = {name: COLUMNS[name] for name in ("in 50%", "in 95%") if score == "WIS"}
    return {
        **{name: COLUMNS[name] for name in ("model", "rank")},
        "pairwise skill": lambda row: number(row["pairwise"]),
        f"relative {score}": lambda row: _skill(row, "relative"),
        score: lambda row: number(row["mean"]),
        **coverage,
        "forecasts": lambda row: f"{row['n']:,}",
    }


def derived_verdict(results: ComparisonResults, board: pd.DataFrame) -> str:
    ranks = board.dropna(subset="rank").set_index("model_id")["rank"]
    if len(ranks) < 2:
        return "Only one model could be scored."
    best, cautions = ranks.index[ranks == 1], len(plain_notes(results)) < len(results.notes)
    sentences = [f"{' and '.join(best)} did best of the {len(ranks)} models."]
    ours = [name for name in results.ours if name in ranks][:1]
    sentences += [f"{name} has rank {ranks[name]}." for name in ours if name not in best]
    if board["target"].iloc[0] in SEASON_TARGETS:
        sentences.append("A season peaks once, so that rests on little.")
    if cautions and ours:
        sentences.append("The caution above holds here too.")
    return " ".join(sentences)


def cells(board: pd.DataFrame, columns: Columns) -> list[list[str]]:
    return [[cell(row) for cell in columns.values()] for row in board.to_dict("records")]


def scope_line(results: ComparisonResults) -> str:
    scores = with_even_months(results.scores)
    origins, horizons = scores["origin_date"], sorted(scores["horizon"].unique())
    days = (
        ", ".join(map(str, horizons)) if len(horizons) < 7 else f"{horizons[0]} to {horizons[-1]}"
    )
    return (
        f"{counted(scores['location'].nunique(), 'region')}, "
        f"{counted(origins.nunique(), 'origin')} from {origins.min():%Y-%m-%d} to "
        f"{origins.max():%Y-%m-%d}; {days} days ahead"
    )


def verdict(results: ComparisonResults, target: str) -> str:
    """How the models did, and what is uneven in that."""
    board = results.overall[results.overall["target"] == target]
    cautions = (note for note in results.notes if isinstance(note, Caution))
    return " ".join([_outcome(results, board), *cautions])


def plain_notes(results: ComparisonResults) -> list[str]:
    """Those that the verdicts do not repeat."""
    return [note for note in results.notes if not isinstance(note, Caution)]


def _outcome(results: ComparisonResults, board: pd.DataFrame) -> str:
    """Who did best, and how the winner and our first model did beside the reference."""
    rows = {row["model_id"]: row for row in board[board["rank"].notna()].to_dict("records")}
    best = [name for name, row in rows.items() if row["rank"] == 1]
    if len(best) == len(rows):
        return (
            "No model did better than another." if best[1:] else "Only one model could be ranked."
        )
    sentences = [f"{' and '.join(best)} did best of the {len(rows)} models."]
    ours = [name for name in results.ours if name in rows and name != results.reference]
    if ours and ours[0] not in best and len(rows) > len(results.ours):
        sentences.append(f"{ours[0]} has rank {rows[ours[0]]['rank']}.")
    for name in dict.fromkeys([best[0], *ours[:1]]):
        if name != results.reference and math.isfinite(rows[name]["relative_wis"]):
            sentences.append(_beside(rows[name], name, results.reference))
    return " ".join(sentences)


def _beside(row: Row, name: str, reference: str) -> str:
    ratio, low, high = (row[f"relative_wis{end}"] for end in ("", "_low", "_high"))
    size = f"{abs(ratio - 1):.0%} {'less' if ratio < 1 else 'more'} than"
    size = f"{ratio:.1f} times as much as" if ratio >= 2 else size
    doubt = "which could be chance" if low <= 1 <= high else "which is more than chance explains"
    doubt = doubt if low < high else "on too few origins to rule out chance"
    erred = f"as much as {reference}" if abs(ratio - 1) < 0.005 else f"{size} {reference}, {doubt}"
    if not math.isfinite(coverage := row["own_coverage_95"]):
        return f"{name} erred {erred}."
    too_narrow = ", so they were too narrow" * (coverage < _LEAST_COVERAGE)
    return f"{name} erred {erred}; its 95% ranges held {coverage:.0%} of the outcomes{too_narrow}."


def nowcast_lines(results: ComparisonResults) -> list[str]:
    if results.nowcast_scores.empty:
        return []
    board = results.nowcast_ranking
    return [
        _beside(row, f"The nowcast of {TARGETS[row['target']].signal.noun}", "the reports")
        for row in board[board["model_id"] == NOWCAST].to_dict("records")
        if math.isfinite(row["relative_wis"])
    ]


def ranking_line(board: pd.DataFrame, is_pairwise: bool) -> str:
    """What one target's ranks rest on."""
    shared = f"ranked on {counted(board['n'].max(), 'shared forecast')}"
    line = "ranked by pairwise relative skill" if is_pairwise else shared
    return line + ("; those without a rank share too few" if board["rank"].isna().any() else "")


def legend(results: ComparisonResults) -> str:
    sentences = [
        "WIS is the weighted interval score: lower is better. Relative WIS divides it by that of "
        f"{results.reference}, on all the forecasts that those two share; the brackets hold a 95% "
        "interval, given enough origins."
    ]
    if results.is_pairwise or len(results.derived_scores):
        sentences.append(
            "Where the models did not all forecast the same things, each is set beside every other "
            "on what both forecast. Pairwise skill is the geometric mean of those ratios, over "
            f"that of {results.reference}."
        )
    if results.derived_scores["rps"].notna().any():
        sentences.append(
            "RPS is the ranked probability score, which grows with the distance of the chances "
            "from the category or the week that came true."
        )
    return " ".join(sentences)


def failure_lines(failures: pd.DataFrame) -> list[str]:
    return [
        f"{model}: {counted(len(own), 'forecast')} failed. The first was in "
        f"{own['location'].iloc[0]} from {own['origin_date'].iloc[0]:%Y-%m-%d}: "
        f"{own['reason'].iloc[0]}"
        for model, own in failures.groupby("model_id", sort=False)
    ]
