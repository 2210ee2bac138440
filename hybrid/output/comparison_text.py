"""A leaderboard in words and cells, the same in the terminal and in the report."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from hybrid.evaluation.results import ComparisonResults

Row = Mapping[str, Any]
_NOTHING = "–"


def number(value: float, pattern: str = "") -> str:
    """Three digits or so, whatever the size."""
    if not math.isfinite(value):
        return _NOTHING
    small = ".2f" if value >= 0.1 or value == 0 else f".{2 - math.floor(math.log10(abs(value)))}f"
    return format(value, pattern or (",.0f" if value >= 100 else ".1f" if value >= 10 else small))


def _skill(row: Row) -> str:
    low, high = row["relative_wis_low"], row["relative_wis_high"]
    interval = f" ({number(low)}–{number(high)})" if low < high else ""
    return number(row["relative_wis"]) + interval


COLUMNS: dict[str, Callable[[Row], str]] = {
    "model": lambda row: row["model_id"],
    "rank": lambda row: _NOTHING if pd.isna(row["rank"]) else str(row["rank"]),
    "WIS": lambda row: number(row["wis"]),
    "relative WIS": _skill,
    "on logs": lambda row: number(row["relative_log_wis"]),
    "in 50%": lambda row: number(row["coverage_50"], ".0%"),
    "in 95%": lambda row: number(row["coverage_95"], ".0%"),
    "failed": lambda row: f"{row['failed']:,}",
}
MORE_COLUMNS: dict[str, Callable[[Row], str]] = {
    "bias": lambda row: number(row["bias"], "+z.2f"),
    "MAE": lambda row: number(row["mae"]),
    "RMSE": lambda row: number(row["rmse"]),
    "MAPE %": lambda row: number(row["mape"]),
}


def cells(board: pd.DataFrame, columns: Mapping[str, Callable[[Row], str]]) -> list[list[str]]:
    return [[cell(row) for cell in columns.values()] for row in board.to_dict("records")]


def scope_line(results: ComparisonResults) -> str:
    scores = results.scores
    origins, horizons = scores["origin_date"], sorted(scores["horizon"].unique())
    days = (
        ", ".join(map(str, horizons)) if len(horizons) < 7 else f"{horizons[0]} to {horizons[-1]}"
    )
    return (
        f"{_counted(scores['location'].nunique(), 'region')}, "
        f"{_counted(origins.nunique(), 'origin')} from {origins.min():%Y-%m-%d} to "
        f"{origins.max():%Y-%m-%d}; {days} days ahead"
    )


def ranking_line(board: pd.DataFrame) -> str:
    """What one target's ranks rest on."""
    line = f"ranked on {_counted(board['n'].max(), 'shared forecast')}"
    return line + ("; those without a rank share too few" if board["rank"].isna().any() else "")


def legend(results: ComparisonResults) -> str:
    return (
        "WIS is the weighted interval score: lower is better. Relative WIS divides it by that of "
        f"{results.reference}, on all the forecasts that those two share; the brackets hold a 95% "
        "interval, given enough origins."
    )


def failure_lines(failures: pd.DataFrame) -> list[str]:
    return [
        f"{model}: {_counted(len(own), 'forecast')} failed. The first was in "
        f"{own['location'].iloc[0]} from {own['origin_date'].iloc[0]:%Y-%m-%d}: "
        f"{own['reason'].iloc[0]}"
        for model, own in failures.groupby("model_id", sort=False)
    ]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
