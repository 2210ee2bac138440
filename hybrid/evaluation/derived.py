"""Scores of what follows from a path as a whole: a category of change, a peak, a season's total.

A table of such forecasts has the `KEYS`, and a column for each quantile or each category.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from hybrid.errors import HybridError
from hybrid.evaluation.leaderboard import pairwise_standing, score_positions
from hybrid.evaluation.levels import on_shared_levels
from hybrid.evaluation.quantile_table import KEYS, forecasts_among, level_columns, quantile_table
from hybrid.evaluation.scores import ranked_probability_score, score_quantiles
from hybrid.evaluation.skill import relative_skill

SEASON_TARGETS = PEAK_WEEK, PEAK_SIZE, SEASON_TOTAL = "peak_week", "peak_size", "season_total"
COLUMNS = [*KEYS, "signal", "category", "rps", "observed", "wis", "coverage_50", "coverage_95"]

_BOARD = [
    *("target", "signal", "model_id", "score", "pairwise"),
    *("relative", "relative_low", "relative_high", "mean", "coverage_50", "coverage_95", "n"),
]
_CHANCE = "p:"
# Teams round their probabilities.
_GREATEST_SLIP = 0.02


def widen_pmf(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each forecast among hubverse `pmf` rows. A category that it omits is NaN."""
    keys, forecast = forecasts_among(rows)
    category, labels = pd.factorize(rows["output_type_id"].astype(str))
    if (repeated := pd.Series(forecast * len(labels) + category).duplicated().to_numpy()).any():
        row = rows[repeated].iloc[0]
        raise HybridError(
            f"{row['model_id']} has more than one chance of {row['output_type_id']!r} in its "
            f"forecast of {row['target']} in {row['location']}. Keep one row for each category."
        )
    chances = np.full((len(keys), len(labels)), np.nan)
    chances[forecast, category] = rows["value"].to_numpy(float)
    table = quantile_table(keys, chances[:, :0], np.empty(0))
    return table.join(pd.DataFrame(chances, columns=[_CHANCE + label for label in labels]))


def categories_of(table: pd.DataFrame) -> dict[str, str]:
    """The table's columns of chances, each with its category."""
    return {name: name.removeprefix(_CHANCE) for name in table if name.startswith(_CHANCE)}


def score_pmf(table: pd.DataFrame, categories: Sequence[str], notes: list[str]) -> pd.DataFrame:
    """The scores of a table that has the `category` that came true. `categories` are in order."""
    columns = [_CHANCE + name for name in categories]
    chances = table.reindex(columns=columns).fillna(0).to_numpy(float)
    outcome, total = pd.Index(categories).get_indexer(table["category"]), chances.sum(axis=1)
    is_sound = (np.abs(total - 1) <= _GREATEST_SLIP) & (chances >= 0).all(axis=1) & (outcome >= 0)
    if not is_sound.all():
        notes.append(
            f"Left out {(~is_sound).sum():,} forecasts of {table['target'].iloc[0]} whose chances "
            f"from {categories[0]} to {categories[-1]} do not add up to 1."
        )
    rps = ranked_probability_score((chances[is_sound].T / total[is_sound]).T, outcome[is_sound])
    return table[is_sound].assign(rps=rps).reindex(columns=COLUMNS)


def score_sizes(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The scores of one target's quantiles, given what was `observed`."""
    table = on_shared_levels(table, notes).dropna(axis=1, how="all")
    levels = level_columns(table)
    table = table.dropna(subset=list(levels))
    quantiles, observed = table[list(levels)].to_numpy(float), table["observed"].to_numpy(float)
    scores = score_quantiles(quantiles, observed, levels=np.array(list(levels.values())))
    return table.assign(**scores).reindex(columns=COLUMNS)


def joined(scores: Iterable[pd.DataFrame]) -> pd.DataFrame:
    tables = [table for table in scores if len(table)] or [pd.DataFrame(columns=COLUMNS)]
    table = pd.concat(tables, ignore_index=True)
    return table.assign(signal=table["signal"].astype("str").fillna(""))


def derived_leaderboard(scores: pd.DataFrame, reference: str) -> pd.DataFrame:
    """A row for each target and model, in order of pairwise relative skill."""
    values = scores["rps"].fillna(scores["wis"]).to_numpy(float)
    origins = scores["origin_date"].to_numpy("datetime64[D]").astype(float)
    rows = []
    for (target, signal), models, table in score_positions(scores, ["target", "signal"]):
        base = models.index(reference) if reference in models else None
        skills = pairwise_standing(table, values, base)
        for model, own, skill in zip(models, table.T, skills, strict=True):
            found, ratios = scores.iloc[own[own >= 0]], (np.nan,) * 3
            if base is not None and (paired := (own >= 0) & (table[:, base] >= 0)).any():
                ours, theirs = own[paired], table[paired, base]
                reach = int(found["horizon"].max())
                ratios = relative_skill(values[ours], values[theirs], origins[ours], reach)
            score = "rps" if found["rps"].notna().any() else "wis"
            means = found[[score, "coverage_50", "coverage_95"]].astype(float).mean()
            rows.append((target, signal, model, score, skill, *ratios, *means, len(found)))
    board = pd.DataFrame(rows, columns=_BOARD).astype({"pairwise": float})
    ranks = board["pairwise"].round(9).groupby([board["target"], board["signal"]]).rank("min")
    board.insert(2, "rank", ranks.astype("Int64"))
    return board.sort_values(["target", "signal", "rank"], ignore_index=True)
