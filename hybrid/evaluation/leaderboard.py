"""Ranking models, on the forecasts that they share."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from hybrid.evaluation.quantile_table import UNIT
from hybrid.evaluation.skill import pairwise_skill, relative_skill
from hybrid.numerics.r_squared import r_squared
from hybrid.signals import TARGETS
from hybrid.types import Array, Indices, Mask

SIRD_MEAN = "sird_mean"
_COMPARTMENTS = ("susceptible", "infected", "recovered", "deaths")
# A model with few forecasts would leave the others little to be ranked on.
_LEAST_SHARE = 0.1

_PARTS = ("dispersion", "overprediction", "underprediction")
_MEANS = {
    **{name: name for name in ("wis", *_PARTS)},
    **{f"log_{name}": f"log_{name}" for name in ("wis", *_PARTS)},
    **{f"{name}_{p}": f"{name}_{p}" for name in ("interval_score", "coverage") for p in (50, 95)},
    "bias": "bias",
    "mae": "absolute_error",
    "mape": "percentage_error",
}
_SKILLS = {
    name: [f"relative_{name}{end}" for end in ("", "_low", "_high")] for name in ("wis", "log_wis")
}
_COLUMNS = ["n", *_MEANS, "rmse", "r2", *_SKILLS["wis"], *_SKILLS["log_wis"], "n_paired"]
_OWN = ["pairwise_wis", "pairwise_log_wis", "n_own", "own_coverage_50", "own_coverage_95"]


def leaderboard(
    scores: pd.DataFrame,
    failures: pd.DataFrame,
    reference: str,
    by: Sequence[str] = (),
    pairwise: bool = False,
) -> pd.DataFrame:
    """A row for each target, group of `by` and model, the lowest WIS or `pairwise` skill first."""
    groups = ["target", *by]
    names = [*_MEANS.values(), "median", "observed", "horizon"]
    columns = {name: scores[name].to_numpy(float) for name in names}
    columns["origin"] = scores["origin_date"].to_numpy("datetime64[D]").astype(float)
    absent = sorted(set(failures["model_id"]) - set(scores["model_id"].unique()))
    rows = []
    for labels, models, table in score_positions(scores, groups):
        group = dict(zip(groups, labels, strict=True))
        rows += [group | row for row in _standings(models, table, columns, reference)]
        rows += [group | {"model_id": model, "n": 0, "n_paired": 0, "n_own": 0} for model in absent]
    board = pd.DataFrame(rows, columns=[*groups, "model_id", *_COLUMNS, "failed", *_OWN])
    board = _with_sird_mean(board, by)
    by_skill = pairwise & (board["target"] != SIRD_MEAN)
    merit = board["pairwise_wis"].round(9).where(by_skill, board["wis"])
    ranks = merit.groupby([board[name] for name in groups]).rank(method="min").astype("Int64")
    board.insert(len(groups), "rank", ranks)
    board["failed"] = _count_failures(board, failures)
    order = {target: position for position, target in enumerate((*TARGETS, SIRD_MEAN))}
    return board.sort_values(
        [*groups, "rank"],
        key=lambda column: column.map(order) if column.name == "target" else column,
        ignore_index=True,
    )


def ranked_rows(scores: pd.DataFrame) -> Indices:
    """The positions of the scores that the leaderboard ranks on."""
    rows = []
    for _, _, table in score_positions(scores, ["target"]):
        units, ranked = _shared(table >= 0)
        rows.append(table[units][:, ranked].ravel())
    return np.sort(np.concatenate(rows))


def score_positions(
    scores: pd.DataFrame, groups: list[str]
) -> Iterator[tuple[tuple, list[str], Indices]]:
    """For each group, its models and the positions (unit, model) of its scores; −1 for none."""
    units = scores.groupby(UNIT).ngroup().to_numpy()
    codes, names = pd.factorize(scores["model_id"])
    for labels, rows in scores.groupby(groups).indices.items():
        unit = np.unique(units[rows], return_inverse=True)[1]
        models, model = np.unique(codes[rows], return_inverse=True)
        table = np.full((unit.max() + 1, len(models)), -1)
        table[unit, model] = rows
        yield labels if isinstance(labels, tuple) else (labels,), list(names[models]), table


def pairwise_standing(table: Indices, scores: Array, reference: int | None) -> Array:
    """Each model's pairwise skill over the reference's, given the `score_positions`."""
    counts = (table >= 0).sum(axis=0)
    takes_part = (counts >= _LEAST_SHARE * counts.max()) | (np.arange(len(counts)) == reference)
    skill = pairwise_skill(np.where((table >= 0) & takes_part, scores[table], np.nan))
    return skill / (1 if reference is None or np.isnan(skill[reference]) else skill[reference])


def _shared(present: Mask) -> tuple[Mask, Mask]:
    """The units to rank on and the models to rank, given who forecast what as (unit, model)."""
    counts = present.sum(axis=0)
    units, ranked = np.ones(len(present), bool), np.zeros(len(counts), bool)
    for model in np.argsort(-counts, kind="stable"):
        if (remaining := units & present[:, model]).sum() >= _LEAST_SHARE * counts.max():
            units, ranked[model] = remaining, True
    return units, ranked


def _standings(
    models: list[str], table: Indices, columns: Mapping[str, Array], reference: str
) -> Iterator[dict[str, object]]:
    units, ranked = _shared(table >= 0)
    base = models.index(reference) if reference in models else None
    theirs = np.full(len(table), -1) if base is None else table[:, base]
    own = _own_standings(table, columns, base)
    for position, (model, rows, is_ranked) in enumerate(zip(models, table.T, ranked, strict=True)):
        paired = (rows >= 0) & (theirs >= 0)
        yield {
            "model_id": model,
            **(_means(rows[units], columns) if is_ranked else {"n": 0}),
            **(_skills(rows[paired], theirs[paired], columns) if paired.any() else {}),
            "n_paired": paired.sum(),
            **{name: values[position] for name, values in own.items()},
        }


def _own_standings(
    table: Indices, columns: Mapping[str, Array], reference: int | None
) -> dict[str, Array]:
    """What rests on all of each model's forecasts, whoever else made them."""
    present = table >= 0
    counts = present.sum(axis=0)
    found = {"n_own": counts}
    for score in _SKILLS:
        found[f"pairwise_{score}"] = pairwise_standing(table, columns[score], reference)
    for name in ("coverage_50", "coverage_95"):
        found[f"own_{name}"] = np.where(present, columns[name][table], 0).sum(axis=0) / counts
    return found


def _means(rows: Indices, columns: Mapping[str, Array]) -> dict[str, float]:
    return {name: columns[source][rows].mean() for name, source in _MEANS.items()} | {
        "n": len(rows),
        "rmse": np.sqrt(np.mean(columns["absolute_error"][rows] ** 2)),
        "r2": r_squared(columns["median"][rows], columns["observed"][rows]),
    }


def _skills(rows: Indices, theirs: Indices, columns: Mapping[str, Array]) -> dict[str, float]:
    origins, days = columns["origin"][rows], columns["horizon"][rows]
    # Nowcasts of one week from several origins overlap as forecasts do.
    horizon = int(days.max() if days.max() > 0 else 7 - days.min())
    skills: dict[str, float] = {}
    for score, names in _SKILLS.items():
        skill = relative_skill(columns[score][rows], columns[score][theirs], origins, horizon)
        skills.update(zip(names, skill, strict=True))
    return skills


def _with_sird_mean(board: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Add Bezerra and Rodrigues Júnior's criterion: each error's mean over S, I, R and D."""
    compartments = board[board["target"].isin(_COMPARTMENTS) & (board["n"] > 0)]
    groups = compartments.groupby([*by, "model_id"])
    means = groups[["wis", "mae", "mape", "rmse"]].mean()
    means = means.assign(n=groups["n"].sum(), n_paired=0, n_own=groups["n_own"].sum())
    means = means[groups.size() == len(_COMPARTMENTS)].reset_index().assign(target=SIRD_MEAN)
    return pd.concat([board, means], ignore_index=True) if len(means) else board


def _count_failures(board: pd.DataFrame, failures: pd.DataFrame) -> Indices:
    keys = [name for name in ("model_id", "location", "group", "origin_date") if name in board]
    counts = failures.groupby(keys).size().to_dict()
    labels = board[keys].itertuples(index=False, name=None) if keys[1:] else board["model_id"]
    return np.array([counts.get(label, 0) for label in labels], int)
