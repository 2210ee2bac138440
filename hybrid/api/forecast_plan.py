"""Forecasting a dataset a few regions at a time, so that its size does not matter."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa

from hybrid.data.dataset import Dataset
from hybrid.data.days import day_number, timestamp
from hybrid.errors import Failure, HybridError
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.protocol import Forecaster
from hybrid.forecasters.registry import MODELS
from hybrid.forecasters.running import DEFAULT_PATHS, predict_regions
from hybrid.forecasters.targets import TARGETS
from hybrid.output.outlook import Outlook
from hybrid.output.results import Results
from hybrid.output.tables import hubverse_rows
from hybrid.output.thresholds import Threshold
from hybrid.parallel import ordered_map
from hybrid.types import Progress

MOST_SAMPLES = 20_000

# The other built-in models take long enough that each region is a task of its own.
_QUICK_MODELS = {"sird-pretrained", "sird-persistence", "baseline"}
# Starting the workers takes as long as this many regions of a quick model.
_REGIONS_WORTH_WORKERS = 300
_MOST_REGIONS_A_CHUNK = 32
_MOST_PATH_DAYS_A_CHUNK = 1_000_000


@dataclass(frozen=True)
class Plan:
    forecasters: Sequence[Forecaster]
    horizons: Sequence[int]
    targets: tuple[str, ...] = ()
    thresholds: Sequence[Threshold] = ()
    samples: int = 0
    seed: int = 0
    cutting: Mapping[str, Any] = field(default_factory=dict)
    """The keywords of `Dataset.outbreaks`."""

    def __post_init__(self) -> None:
        if not 0 <= self.samples <= MOST_SAMPLES:
            raise HybridError(f"--samples is {self.samples}. Give from 0 to {MOST_SAMPLES:,}.")
        if self.seed < 0:
            raise HybridError(f"--seed is {self.seed}. Give a whole number of 0 or more.")
        if (origin := self.cutting.get("origin")) is not None:
            for forecaster in self.forecasters:
                _refuse_hindsight(forecaster, timestamp(day_number(origin, "--origin")))

    @property
    def paths(self) -> int:
        return max(self.samples, DEFAULT_PATHS)


def run_plan(
    plan: Plan,
    data: Dataset,
    keep_rows: Callable[[pa.Table], object],
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Hand the hubverse rows to `keep_rows` as they come. Raises if no region has a forecast."""
    plan = replace(plan, thresholds=[_located(threshold, data) for threshold in plan.thresholds])
    chunks = list(_chunks(plan, data))
    total = len(plan.forecasters) * len(data.regions)
    is_quick = all(forecaster.name in _QUICK_MODELS for forecaster in plan.forecasters)
    if jobs is None and is_quick and total < _REGIONS_WORTH_WORKERS:
        jobs = 1
    outlooks: list[Outlook] = []
    failures: list[Failure] = []
    if progress:
        progress(0, total)
    work = partial(_forecast_chunk, replace(plan, forecasters=()))
    with closing(ordered_map(work, chunks, jobs=jobs, scheduler=scheduler)) as finished:
        for rows, more_outlooks, more_failures in finished:
            keep_rows(rows)
            outlooks += more_outlooks
            failures += more_failures
            if progress:
                progress(len(outlooks) + len(failures), total)
    failures = list(dict.fromkeys(failures))  # Unusable data fails once for each model.
    if not outlooks:
        raise nothing_forecast(failures)
    warnings = tuple(_omissions(plan, outlooks))
    return Results(
        outlooks, failures, plan.targets, data.source, data.simulated, data.notes, warnings
    )


def _located(threshold: Threshold, data: Dataset) -> Threshold:
    if threshold.region is None:
        return threshold
    return replace(threshold, region=data.select(threshold.region).regions[0])


def _chunks(plan: Plan, data: Dataset) -> Iterator[tuple[Forecaster, Dataset]]:
    """Cut the same way for any number of workers, so that even rounding errors are the same."""
    fitting = _MOST_PATH_DAYS_A_CHUNK // (plan.paths * max(plan.horizons))
    regions = data.regions
    for forecaster in plan.forecasters:
        is_slow = forecaster.name in MODELS.keys() - _QUICK_MODELS
        size = 1 if is_slow else min(max(fitting, 1), _MOST_REGIONS_A_CHUNK)
        for first in range(0, len(regions), size):
            yield forecaster, data.select(regions[first : first + size])


def _forecast_chunk(
    plan: Plan, chunk: tuple[Forecaster, Dataset]
) -> tuple[pa.Table, list[Outlook], list[Failure]]:
    forecaster, data = chunk
    if forecaster.name in MODELS:  # Some reuse their last fit, which a worker would not have.
        forecaster = deepcopy(forecaster)
    outbreaks, failures = data.outbreaks(**plan.cutting)
    predictions = []
    for result in predict_regions(forecaster, outbreaks, max(plan.horizons), plan.paths, plan.seed):
        if isinstance(result, Failure):
            failures.append(result)
        elif fault := _nothing_to_show(result, plan):
            failures.append(Failure(result.outbreak.region, fault, result.model))
        else:
            predictions.append(result)
    outlooks = [Outlook.of(one, plan.horizons, plan.thresholds) for one in predictions]
    return hubverse_rows(predictions, plan.targets or TARGETS, plan.samples), outlooks, failures


def _nothing_to_show(prediction: Prediction, plan: Plan) -> str:
    if not len(prediction.horizons):
        return "The data is weekly. Ask for a --horizon of at least 7 days."
    if plan.targets and prediction.quantiles.keys().isdisjoint(plan.targets):
        return (
            f"The data and the model give no {' or '.join(plan.targets)}. "
            f"Choose a --target from {', '.join(prediction.quantiles)}."
        )
    return ""


def _refuse_hindsight(forecaster: Forecaster, origin: pd.Timestamp) -> None:
    seen = getattr(forecaster, "last_date_seen", None)
    if seen is not None and pd.Timestamp(seen) > origin:
        raise HybridError(
            f"{forecaster.name} was trained on counts up to {pd.Timestamp(seen):%Y-%m-%d}, after "
            f"the origin {origin:%Y-%m-%d}. Choose a later --origin or another --checkpoint."
        )


def _omissions(plan: Plan, outlooks: Sequence[Outlook]) -> Iterable[str]:
    """What was asked for and is missing from some forecasts."""
    for target in dict.fromkeys([*plan.targets, *(t.target for t in plan.thresholds)]):
        if lacking := sum(target not in outlook.bounds for outlook in outlooks):
            yield (
                f"{target} is left out of {lacking} of {len(outlooks)} forecasts, "
                "whose data or model does not give it."
            )
    uneven = [str(day) for day in plan.horizons if day % 7]
    if uneven and any(outlook.recent.cadence == 7 for outlook in outlooks):
        yield (
            "Weekly data is forecast in whole weeks, so a horizon of "
            f"{' or '.join(uneven)} days stands for the last whole week within it, if any."
        )


def nothing_forecast(failures: Sequence[Failure]) -> HybridError:
    regions = len({failure.region for failure in failures})
    if regions == 1:
        return HybridError(str(failures[0]))
    # Reasons differ in their names and numbers, so their openings stand for them.
    kinds = Counter(failure.reason[:15] for failure in failures)
    typical = max(failures, key=lambda failure: kinds[failure.reason[:15]])
    return HybridError(f"None of the {regions} regions could be forecast. {typical}")
