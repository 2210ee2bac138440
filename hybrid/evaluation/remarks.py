"""What is to be said of a backtest, in a few lines."""

import re

import pandas as pd

_MOST_NOTES_A_MODEL = 4


class Caution(str):
    """A note on how our models' data differs from the outside teams'. Every verdict repeats it."""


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
