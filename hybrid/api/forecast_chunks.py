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
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.protocol import Forecaster, is_quick
from hybrid.forecasters.running import predict_series, served_by, studied
from hybrid.forecasters.scenarios import with_scenarios
from hybrid.forecasters.totals import Sums, Total, add_sums
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.tables import hubverse_rows, nowcast_rows
from hybrid.periods import DAY
from hybrid.signals import TARGETS
from hybrid.workers.threads import on_one_thread

_MOST_SERIES_A_CHUNK = 32
_MOST_PATH_DAYS_A_CHUNK = 1_000_000
# A series that is further behind has stopped, if only for the summer.
_MOST_DAYS_LATE = 62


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
        cls, plan: Plan, predictions: Sequence[Prediction], failures: list[Failure]
    ) -> "ChunkResult":
        targets = plan.targets or TARGETS
        return cls(
            hubverse_rows(predictions, targets, plan.samples),
            nowcast_rows(predictions, targets, plan.samples),
            [
                Outlook.of(one, plan.horizons, plan.thresholds, plan.generation_days)
                for one in predictions
            ],
            failures,
        )


def chunks_of(
    plan: Plan, snapshot: Snapshot, keys: Sequence[SeriesKey], totals: Sequence[Total]
) -> Iterator[Chunk]:
    """Cut the same way for any number of workers, so that even rounding errors are the same."""
    horizon, everything = max(plan.horizons), list(snapshot.made.values())
    fitting = min(max(_MOST_PATH_DAYS_A_CHUNK // (plan.paths * horizon), 1), _MOST_SERIES_A_CHUNK)
    for forecaster in plan.forecasters:
        size = 1 if is_quick(forecaster) is False else fitting
        study = partial(studied, series=everything, horizon=horizon, seed=plan.seed)
        learned = on_one_thread(study, forecaster)
        served = served_by(forecaster, keys)
        for first in range(0, len(served), size):
            own = served[first : first + size]
            yield Chunk(learned, snapshot.only(own), own, [total.only(own) for total in totals])


def forecast_chunk(plan: Plan, chunk: Chunk) -> ChunkResult:
    forecaster, horizon = chunk.forecaster, max(plan.horizons)
    if is_quick(forecaster) is False:  # It may reuse its last fit, which a worker would not have.
        forecaster = deepcopy(forecaster)
    series, failures = chunk.snapshot.make_each(chunk.keys)
    predictions = []
    days_of = partial(_days_to_forecast, horizon, chunk.snapshot.calendar.last)
    for days, alike in groupby(series, days_of):
        for result in predict_series(forecaster, list(alike), days, plan.paths, plan.seed):
            if isinstance(result, Failure):
                failures.append(result)
            elif fault := _nothing_to_show(result, plan):
                failures.append(result.series.key.failure(fault, result.model))
            else:
                predictions.append(with_scenarios(result, plan.scenarios, plan.generation_days))
    done = ChunkResult.of(plan, predictions, failures)
    for total in chunk.totals:
        for one in (one for one in predictions if one.series.key in total.weights):
            whose = one.model, total.key
            done.sums[whose] = add_sums(done.sums.get(whose, {}), total.share_of(one, horizon))
    return done


def _days_to_forecast(horizon: int, last_day: int, series: Series) -> int:
    """A series whose last weeks or months are late still reaches those that the others do."""
    period, own = series.period, series.last_day
    late = int(period.ends(own, period.steps(own, last_day + 1) - 1)) - own
    is_due = period != DAY and period.within(own, horizon) and 0 < late <= _MOST_DAYS_LATE
    return horizon + late if is_due else horizon


def _nothing_to_show(prediction: Prediction, plan: Plan) -> str:
    if plan.targets == ("susceptible",) and not prediction.series.population:
        return NO_POPULATION
    if plan.targets and prediction.quantiles.keys().isdisjoint(plan.targets):
        return (
            f"The data and the model give no {' or '.join(plan.targets)}. "
            f"Choose a --target from {', '.join(prediction.quantiles)}."
        )
    return ""
