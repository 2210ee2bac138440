"""How a model would have done on a file's latest weeks, in a backtest small enough for a report."""

import math
from dataclasses import dataclass

import pandas as pd

from hybrid.data.dataset import Dataset, only, without_neighbours
from hybrid.errors import HybridError
from hybrid.evaluation.backtest import backtest
from hybrid.evaluation.outcomes import (
    days_filling_in,
    filling_in,
    with_outcomes,
)
from hybrid.evaluation.quantile_table import UNIT
from hybrid.evaluation.scores import score_table
from hybrid.evaluation.tasks import BacktestSettings
from hybrid.forecasters.protocol import Forecaster, is_quick
from hybrid.forecasters.registry import model
from hybrid.options.catalogue import CutOptions
from hybrid.periods import WEEK
from hybrid.signals import SIGNALS

HORIZON = 14
_ORIGINS, _DAYS_APART = 6, 21
_SERIES = {True: 12, False: 1}
"""By whether the model is quick."""
_MOST_NEIGHBOURS = 100
"""Learning from more at each origin would take too long."""
_FEWEST_FORECASTS = 3


@dataclass(frozen=True)
class PastSkill:
    model: str
    forecasts: int
    series: int
    since: pd.Timestamp
    relative_error: float
    """Its WIS of logarithms over the baseline's, which weighs all sizes and units alike."""
    coverage_95: float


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
    last = origin - pd.Timedelta(weeks=math.ceil(days_filling_in(unsettled, origin) / 7))
    days = [last - pd.Timedelta(days=HORIZON + _DAYS_APART * n) for n in range(_ORIGINS)][::-1]
    if not (origins := [day for day in days if seen is None or day >= pd.Timestamp(seen)]):
        return "its weights were trained on these very weeks"
    targets = tuple({SIGNALS[key.signal].main_target(WEEK): None for key in sample.series})
    settings = BacktestSettings((HORIZON,), targets, seed, cutting)
    try:
        made = backtest(sample, [forecaster, model("baseline")], origins, settings).forecasts
    except HybridError as error:
        return error.message.rstrip(".")
    made = made[made["scored"] & (made["target_end_date"] <= origin)]
    scores = score_table(with_outcomes(made, sample, unsettled, None, []))
    ours, flat = (scores[scores["model_id"] == name] for name in (forecaster.name, "baseline"))
    both = ours.merge(flat, on=UNIT, suffixes=("", "_flat"))
    if len(both) < _FEWEST_FORECASTS or not both["log_wis_flat"].sum() > 0:
        return "it has too little history"
    return PastSkill(
        forecaster.name,
        len(both),
        len(both.drop_duplicates(["location", "group", "target"])),
        both["origin_date"].min(),
        both["log_wis"].sum() / both["log_wis_flat"].sum(),
        both["coverage_95"].mean(),
    )
