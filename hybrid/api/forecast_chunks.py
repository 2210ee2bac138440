"""The unit of a forecast's work: one model and a few series."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby

import pyarrow as pa

from hybrid.api.plan import Plan
from hybrid.data.dataset import NO_POPULATION
from hybrid.data.keys import SeriesKey
from hybrid.data.series import Series
from hybrid.data.snapshot import Snapshot
from hybrid.errors import Failure
from hybrid.forecasters.beds.assumed import assumed_beds
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.protocol import Forecaster, is_quick
from hybrid.forecasters.running import days_to_forecast, predict_series, served_by, studied
from hybrid.forecasters.scenarios import with_scenarios
from hybrid.forecasters.totals import Sums, Total, add_sums
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.forecast.season import SeasonOutlook
from hybrid.output.tables import hubverse_rows, nowcast_rows
from hybrid.signals import TARGETS
from hybrid.workers.threads import on_one_thread

_MOST_SERIES_A_CHUNK = 64
_MOST_PATH_STEPS_A_CHUNK = 500_000


@dataclass(frozen=True, eq=False)
class Chunk:
    forecaster: Forecaster
    snapshot: Snapshot
    keys: Sequence[SeriesKey]
    totals: Sequence[Total]


@dataclass(frozen=True, eq=False)
class ChunkResult:
    """What is left of some predictions once their paths are gone."""

    rows: pa.Table
    nowcast: pa.Table
    outlooks: list[Outlook]
    failures: list[Failure]
    sums: dict[tuple[str, SeriesKey], Sums] = field(default_factory=dict)
    """Their share of each model's totals."""

    @classmethod
    def of(
        cls, plan: Plan, whole: Sequence[Prediction], failures: list[Failure], last_day: int
    ) -> "ChunkResult":
        """`whole` paths reach the end of any season. `last_day` is the file's."""
        targets, horizon = plan.targets or TARGETS, max(plan.horizons)
        both = [(one, one.series.key) for one in whole]
        both += [
            (beds, key) for one, key in both for beds in assumed_beds(one, plan.stays, plan.seed)
        ]
        whole = [one for one, _ in both]
        seasons = [  # Assumed beds have the season of their admissions.
            SeasonOutlook.of(one, plan.seasons.get(key), plan.late_factors.get(key.signal, ()))
            for one, key in both
        ]
        predictions = [one.until(days_to_forecast(horizon, last_day, one.series)) for one in whole]
        outlooks = []
        for one, season in zip(predictions, seasons, strict=True):
            outlooks.append(
                Outlook.of(one, plan.horizons, plan.thresholds, plan.generation_days, season)
            )
            if not plan.samples:  # Then the rows need only its quantiles.
                one.free_samples()
        return cls(
            hubverse_rows(predictions, targets, plan.samples),
            nowcast_rows(predictions, targets, plan.samples),
            outlooks,
            failures,
        )


def after_study(plan: Plan, snapshot: Snapshot) -> list[Forecaster]:
    """Each model once it has learned from the series that the snapshot has made."""
    horizon, everything = plan.reach(snapshot.calendar.last), list(snapshot.made.values())
    study = partial(studied, series=everything, horizon=horizon, seed=plan.seed)
    return [on_one_thread(study, forecaster) for forecaster in plan.forecasters]


def chunks_of(
    plan: Plan,
    studied_models: Sequence[Forecaster],
    snapshot: Snapshot,
    keys: Sequence[SeriesKey],
    totals: Sequence[Total],
) -> Iterator[Chunk]:
    """Cut the same way for any number of workers, so that even rounding errors are the same."""
    steps = snapshot.calendar.period.count(plan.reach(snapshot.calendar.last))
    fitting = min(max(_MOST_PATH_STEPS_A_CHUNK // (plan.paths * steps), 1), _MOST_SERIES_A_CHUNK)
    for forecaster, learned in zip(plan.forecasters, studied_models, strict=True):
        size = 1 if is_quick(forecaster) is False else fitting
        served = served_by(forecaster, keys)
        for first in range(0, len(served), size):
            own = served[first : first + size]
            yield Chunk(learned, snapshot.only(own), own, [total.only(own) for total in totals])


def forecast_chunk(plan: Plan, chunk: Chunk) -> ChunkResult:
    forecaster, last_day = chunk.forecaster, chunk.snapshot.calendar.last
    if is_quick(forecaster) is False:  # It may reuse its last fit, which a worker would not have.
        forecaster = deepcopy(forecaster)
    series, failures = chunk.snapshot.make_each(chunk.keys)
    predictions = []

    def days_of(one: Series) -> int:
        days = days_to_forecast(max(plan.horizons), last_day, one)
        return max(days, plan.reach(one.last_day)) if one.key in plan.seasons else days

    for days, alike in groupby(series, days_of):
        for result in predict_series(forecaster, list(alike), days, plan.paths, plan.seed):
            if isinstance(result, Failure):
                failures.append(result)
            elif fault := _nothing_to_show(result, plan):
                failures.append(result.series.key.failure(fault, result.model))
            else:
                predictions.append(with_scenarios(result, plan.scenarios, plan.generation_days))
    done = ChunkResult.of(plan, predictions, failures, last_day)
    for total in chunk.totals:
        horizon = plan.reach(total.last_day) if total.key in plan.seasons else max(plan.horizons)
        for one in (one for one in predictions if one.series.key in total.weights):
            whose = one.model, total.key
            done.sums[whose] = add_sums(done.sums.get(whose, {}), total.share_of(one, horizon))
    return done


def _nothing_to_show(prediction: Prediction, plan: Plan) -> str:
    if not plan.targets:
        return ""
    if plan.targets == ("susceptible",) and not prediction.series.population:
        return NO_POPULATION
    offered = {*prediction.quantiles, *plan.stays.get(prediction.series.key.signal, ())}
    if offered.isdisjoint(plan.targets):
        return (
            f"The data and the model give no {' or '.join(plan.targets)}. "
            f"Choose a --target from {', '.join(prediction.quantiles)}."
        )
    return ""
