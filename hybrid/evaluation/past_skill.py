"""How a model would have done on a file's latest weeks, in a backtest small enough for a report."""

import math
from dataclasses import dataclass

import pandas as pd

from hybrid.data.dataset import Dataset, only, period_of_file, without_neighbours
from hybrid.data.days import day_number, timestamp
from hybrid.errors import HybridError
from hybrid.evaluation.backtest import backtest
from hybrid.evaluation.origins import first_release
from hybrid.evaluation.outcomes import days_filling_in, filling_in, with_outcomes
from hybrid.evaluation.quantile_table import UNIT
from hybrid.evaluation.scores import score_table
from hybrid.evaluation.tasks import BacktestSettings
from hybrid.forecasters.protocol import Forecaster, is_quick
from hybrid.forecasters.registry import model
from hybrid.options.catalogue import CutOptions
from hybrid.periods import MONTH, WEEK, Period
from hybrid.signals import SIGNALS

_ORIGINS = 6
_AHEAD_AND_APART = {WEEK: (2, 3), MONTH: (1, 2)}
"""How many weeks or months each trial looks ahead, and how many lie between two."""
_SERIES = {True: 12, False: 1}
"""By whether the model is quick."""
_MOST_NEIGHBOURS = 100
"""Learning from more at each origin would take too long."""
_FEWEST_FORECASTS = 3
_SOON = pd.Timedelta(days=14)
_NO_RELEASES = (
    "its revisions begin only on {:%Y-%m-%d}, and a fair trial needs the data as it stood before"
)


@dataclass(frozen=True)
class PastSkill:
    model: str
    forecasts: int
    series: int
    since: pd.Timestamp
    relative_error: float
    """Its WIS of logarithms over the baseline's, which weighs all sizes and units alike."""
    coverage_95: float
    horizon: int
    span: Period


def past_skill(
    forecaster: Forecaster, data: Dataset, origin: pd.Timestamp, cutting: CutOptions, seed: int
) -> PastSkill | str:
    """Or why there is none. No outcome is used that is after `origin`, or still filling in."""
    if forecaster.name == "baseline":
        return "it is the baseline itself"
    most = _SERIES[bool(is_quick(forecaster))]
    sample = only(data, data.series[:: -(-len(data.series) // most)])
    sample = without_neighbours(sample) if len(data.series) > _MOST_NEIGHBOURS else sample
    seen = getattr(forecaster, "last_date_seen", None)
    unsettled = filling_in(sample, cutting["incomplete"])
    span = period_of_file(data).span
    ahead, apart = _AHEAD_AND_APART[span]
    last = math.ceil(days_filling_in(unsettled, origin) / span.days) + ahead
    steps = [-last - apart * n for n in range(_ORIGINS)][::-1]
    days = [timestamp(day) for day in span.ends(day_number(origin, "--origin"), steps)]
    if not (origins := [day for day in days if seen is None or day >= pd.Timestamp(seen)]):
        return "its weights were trained on these very weeks"
    released = first_release(sample)
    if released and not (origins := [day for day in origins if day + _SOON >= released]):
        return _NO_RELEASES.format(released)
    targets = tuple({SIGNALS[key.signal].main_target(span): None for key in sample.series})
    settings = BacktestSettings((ahead * span.days,), targets, seed, cutting)
    try:
        made = backtest(sample, [forecaster, model("baseline")], origins, settings).forecasts
    except HybridError as error:
        return error.message.rstrip(".")
    made = made[made["scored"] & (made["target_end_date"] <= origin)]
    scores = score_table(with_outcomes(made, sample, unsettled, None, []))
    ours, flat = (scores[scores["model_id"] == name] for name in (forecaster.name, "baseline"))
    both = ours.merge(flat, on=UNIT, suffixes=("", "_flat"))
    if len(both) < _FEWEST_FORECASTS or not both["log_wis_flat"].sum() > 0:
        is_cut_short = released and len(origins) < _ORIGINS
        return _NO_RELEASES.format(released) if is_cut_short else "it has too little history"
    return PastSkill(
        forecaster.name,
        len(both),
        len(both.drop_duplicates(["location", "group", "target"])),
        both["origin_date"].min(),
        both["log_wis"].sum() / both["log_wis_flat"].sum(),
        both["coverage_95"].mean(),
        ahead * span.days,
        span,
    )
