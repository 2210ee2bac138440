"""Forecasting a dataset a few series at a time, so that its size does not matter."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import pyarrow as pa

from hybrid.api.models import Models, choose_models
from hybrid.api.scope import DEFAULT_HORIZONS, choose_horizons, choose_targets
from hybrid.data.dataset import NO_POPULATION, Dataset, giving, snapshot_of
from hybrid.data.days import day_number, timestamp
from hybrid.data.outbreak import Outbreak
from hybrid.data.series import SeriesKey, series_columns
from hybrid.data.snapshot import Snapshot
from hybrid.errors import Failure, HybridError
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.protocol import Forecaster, is_joint, is_quick, refuse_hindsight, studied
from hybrid.forecasters.running import DEFAULT_PATHS, predict_regions
from hybrid.keywords import listed, settle
from hybrid.options import OriginOptions, PlanOptions, WorkerOptions
from hybrid.output.outlook import Outlook
from hybrid.output.results import ForecastResults
from hybrid.output.tables import hubverse_rows, nowcast_rows, schema_for
from hybrid.output.thresholds import Threshold
from hybrid.parallel import ordered_map
from hybrid.signals import TARGETS
from hybrid.types import Progress

# Starting the workers takes as long as this many series of a quick model.
_SERIES_WORTH_WORKERS = 300
_MOST_SERIES_A_CHUNK = 32
_MOST_PATH_DAYS_A_CHUNK = 1_000_000
# A series that is further behind has stopped, if only for the summer.
_MOST_WEEKS_LATE = 8

_Chunk = tuple[Forecaster, Snapshot, Sequence[SeriesKey]]


@dataclass(frozen=True)
class Plan:
    forecasters: Sequence[Forecaster]
    horizons: Sequence[int]
    targets: tuple[str, ...]
    thresholds: Sequence[Threshold]
    samples: int
    seed: int
    cutting: OriginOptions

    @classmethod
    def of(cls, models: Models | None, options: PlanOptions) -> "Plan":
        """Refuses bad options, and a checkpoint that has seen too much, before any long work."""
        horizons, targets = choose_horizons(options["horizon"]), choose_targets(options["target"])
        thresholds = [Threshold.parse(text) for text in listed(options["threshold"])]
        forecasters = choose_models(models, options)
        if options["origin"] is not None:
            for forecaster in forecasters:
                refuse_hindsight(forecaster, timestamp(day_number(options["origin"], "--origin")))
        samples, seed = options["samples"], options["seed"]
        cutting = settle(OriginOptions, options)
        return cls(forecasters, horizons, targets, thresholds, samples, seed, cutting)

    @property
    def paths(self) -> int:
        return max(self.samples, DEFAULT_PATHS)


def run_plan(
    plan: Plan,
    data: Dataset,
    keep_rows: Callable[[pa.Table], object],
    workers: WorkerOptions,
    progress: Progress | None = None,
) -> ForecastResults:
    """Hand the hubverse rows to `keep_rows` as they come. Raises if no series has a forecast."""
    plan = replace(plan, thresholds=[_located(threshold, data) for threshold in plan.thresholds])
    columns, schema = series_columns(data.series), schema_for(data.series)
    data = giving(data, plan.targets, also=[threshold.target for threshold in plan.thresholds])
    total, jobs = len(plan.forecasters) * len(data.series), workers["jobs"]
    if jobs is None and all(map(is_quick, plan.forecasters)) and total < _SERIES_WORTH_WORKERS:
        jobs = 1
    outlooks: list[Outlook] = []
    failures: list[Failure] = []
    nowcasts: list[pa.Table] = []
    if progress:
        progress(0, total)
    work, chunks = partial(_forecast_chunk, replace(plan, forecasters=())), _chunks(plan, data)
    with closing(ordered_map(work, chunks, jobs=jobs, scheduler=workers["scheduler"])) as finished:
        for rows, nowcast, more_outlooks, more_failures in finished:
            keep_rows(rows)
            nowcasts.append(nowcast)
            outlooks += more_outlooks
            failures += more_failures
            if progress:
                progress(len(outlooks) + len(failures), total)
    failures = list(dict.fromkeys(failures))  # Unusable data fails once for each model.
    if not outlooks:
        raise nothing_forecast(failures)
    nowcast = pa.concat_tables(nowcasts).select(schema.names)
    warnings = tuple(_omissions(plan, outlooks))
    return ForecastResults(
        outlooks,
        failures,
        plan.targets,
        data.source,
        data.simulated,
        data.notes,
        warnings,
        columns,
        nowcast if nowcast.num_rows else None,
    )


def _located(threshold: Threshold, data: Dataset) -> Threshold:
    if threshold.region is None:
        return threshold
    return replace(threshold, region=data.select(threshold.region).regions[0])


def _chunks(plan: Plan, data: Dataset) -> Iterator[_Chunk]:
    """Cut the same way for any number of workers, so that even rounding errors are the same."""
    horizon, joint = max(plan.horizons), any(map(is_joint, plan.forecasters))
    snapshot = snapshot_of(data, plan.cutting, neighbours=joint)
    snapshot = snapshot.with_outbreaks() if joint else snapshot
    everything = list(snapshot.made.values())
    forecasters = [studied(model, everything, horizon, plan.seed) for model in plan.forecasters]
    fitting = min(max(_MOST_PATH_DAYS_A_CHUNK // (plan.paths * horizon), 1), _MOST_SERIES_A_CHUNK)
    for forecaster in forecasters:
        size = 1 if is_quick(forecaster) is False else fitting
        for first in range(0, len(data.series), size):
            keys = data.series[first : first + size]
            yield forecaster, snapshot.only(keys), keys


def _forecast_chunk(
    plan: Plan, chunk: _Chunk
) -> tuple[pa.Table, pa.Table, list[Outlook], list[Failure]]:
    forecaster, snapshot, keys = chunk
    if is_quick(forecaster) is False:  # It may reuse its last fit, which a worker would not have.
        forecaster = deepcopy(forecaster)
    outbreaks, failures = snapshot.outbreaks(keys)
    predictions = []
    days_of = partial(_days_to_forecast, max(plan.horizons), snapshot.calendar.last)
    results = (
        result
        for days, alike in groupby(outbreaks, days_of)
        for result in predict_regions(forecaster, list(alike), days, plan.paths, plan.seed)
    )
    for result in results:
        if isinstance(result, Failure):
            failures.append(result)
        elif fault := _nothing_to_show(result, plan):
            failures.append(result.outbreak.key.failure(fault, result.model))
        else:
            predictions.append(result)
    outlooks = [Outlook.of(one, plan.horizons, plan.thresholds) for one in predictions]
    rows = hubverse_rows(predictions, plan.targets or TARGETS, plan.samples)
    return (
        rows,
        nowcast_rows(predictions, plan.targets or TARGETS, plan.samples),
        outlooks,
        failures,
    )


def _days_to_forecast(horizon: int, last_day: int, outbreak: Outbreak) -> int:
    """A weekly series whose last reports are late still reaches the weeks that the others do."""
    weeks_late = (timestamp(last_day) - outbreak.origin).days // 7
    return horizon + 7 * weeks_late * (outbreak.cadence == 7 and weeks_late <= _MOST_WEEKS_LATE)


def _nothing_to_show(prediction: Prediction, plan: Plan) -> str:
    if max(plan.horizons) < prediction.outbreak.cadence:
        return "The data is weekly. Ask for a --horizon of at least 7 days."
    if plan.targets == ("susceptible",) and not prediction.outbreak.has_population:
        return NO_POPULATION
    if plan.targets and prediction.quantiles.keys().isdisjoint(plan.targets):
        return (
            f"The data and the model give no {' or '.join(plan.targets)}. "
            f"Choose a --target from {', '.join(prediction.quantiles)}."
        )
    return ""


def _omissions(plan: Plan, outlooks: Sequence[Outlook]) -> Iterable[str]:
    """What was asked for and is missing from some forecasts."""
    for target in dict.fromkeys([*plan.targets, *(t.target for t in plan.thresholds)]):
        able = [outlook for outlook in outlooks if target in outlook.signal.targets]
        if lacking := sum(target not in outlook.bounds for outlook in able):
            yield (
                f"{target} is left out of {lacking} of {len(able)} forecasts, "
                "whose data or model does not give it."
            )
    unknown = {o.key for o in outlooks if o.signal.is_count and not o.recent.has_population}
    needs = [str(threshold) for threshold in plan.thresholds if threshold.per_100k]
    if not plan.targets and any(key.signal == "cases" for key in unknown):
        needs.insert(0, "susceptible")
    if unknown and needs:
        yield (
            f"No population is known for {len(unknown):,} series, so {' and '.join(needs)} "
            f"{'are' if needs[1:] else 'is'} left out there. Give --population to include it."
        )
    uneven = [str(day) for day in plan.horizons if day % 7]
    if (
        uneven
        and plan.horizons != DEFAULT_HORIZONS
        and any(outlook.recent.cadence == 7 for outlook in outlooks)
    ):
        yield (
            "Weekly data is forecast in whole weeks, so a horizon of "
            f"{' or '.join(uneven)} days stands for the last whole week within it, if any."
        )


def nothing_forecast(failures: Sequence[Failure]) -> HybridError:
    series = len({(failure.region, failure.group, failure.signal) for failure in failures})
    if series == 1:
        return HybridError(str(failures[0]))
    # Reasons differ in their names and numbers, so their openings stand for them.
    kinds = Counter(failure.reason[:15] for failure in failures)
    typical = max(failures, key=lambda failure: kinds[failure.reason[:15]])
    return HybridError(f"None of the {series} series could be forecast. {typical}")
