"""From a finished backtest to scores, with a note on all that was left out or stood in."""

import re

import pandas as pd

from hybrid.data.dataset import Dataset
from hybrid.errors import HybridError
from hybrid.evaluation.quantile_table import UNIT
from hybrid.evaluation.scoring import OUTCOME, observe, scorable

_MOST_NOTES_A_MODEL = 4


def with_outcomes(
    forecasts: pd.DataFrame, data: Dataset, exclude: pd.DataFrame | None, notes: list[str]
) -> pd.DataFrame:
    """The forecasts that can be scored, each with what was `observed`."""
    observed = observe(data, forecasts["location"].unique(), forecasts["target_end_date"])
    known = forecasts.merge(observed, on=OUTCOME)
    sound = scorable(known)
    kept = scorable(sound, exclude)
    reported = forecasts["target"].isin(observed["target"].unique())
    if lacking := ", ".join(forecasts["target"][~reported].unique()):
        notes.append(f"Not scored, since the data does not report them on those days: {lacking}.")
    losses = {
        "are of days without a report": (forecasts[reported], known),
        "have a negative outcome, which is a correction": (known, sound),
        "are excluded": (sound, kept),
    }
    for reason, (before, after) in losses.items():
        if len(before) > len(after):
            notes.append(f"Not scored: {len(before) - len(after):,} forecasts that {reason}.")
    if kept.empty:
        raise HybridError(
            f"No forecast can be scored. {notes[-1] if notes else 'None is of these targets.'} "
            "Choose earlier --origins, a shorter --horizon or another --target."
        )
    return kept.sort_values(UNIT, kind="stable", ignore_index=True)


def summarise_remarks(remarks: pd.DataFrame) -> list[str]:
    """The commonest things that each model had to say about its forecasts."""
    kinds = remarks["remark"].map(lambda text: re.sub(r"\d+", "", text))
    models_by_line: dict[str, list[str]] = {}
    for model, said in remarks.groupby("model_id", sort=False):
        groups = sorted((group for _, group in said.groupby(kinds)), key=len, reverse=True)
        lines = [_line(group["remark"]) for group in groups[:_MOST_NOTES_A_MODEL]]
        if rest := sum(map(len, groups[_MOST_NOTES_A_MODEL:])):
            lines.append(f"{rest:,} rarer remarks are in remarks.csv.")
        for line in lines:
            models_by_line.setdefault(line, []).append(model)
    return [f"{', '.join(models)}: {line}" for line, models in models_by_line.items()]


def _line(texts: pd.Series) -> str:
    alike = "" if texts.nunique() == 1 else ", with other figures"
    times = "once" if len(texts) == 1 else f"{len(texts):,} times{alike}"
    return f"{texts.iloc[0]} ({times})"
