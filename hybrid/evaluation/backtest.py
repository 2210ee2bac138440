"""Forecasting from past origins, as if each were today."""

from collections.abc import Sequence
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from hybrid.data.dataset import Dataset
from hybrid.errors import HybridError
from hybrid.evaluation.quantile_table import quantile_table
from hybrid.evaluation.resume import SavedWork
from hybrid.evaluation.tasks import FORECAST, Outcome, Remarks, Settings, Task, run_task
from hybrid.forecasters.protocol import Forecaster
from hybrid.forecasters.targets import TARGETS
from hybrid.parallel import ordered_map
from hybrid.types import Progress

# Long enough for a model to profit from its earlier fits; short enough that one region still
# fills the cores and an interruption loses little. It must not depend on the number of workers.
_ORIGINS_PER_TASK = 20


@dataclass(frozen=True, eq=False)
class Backtest:
    forecasts: pd.DataFrame
    """A quantile table of every day ahead, in which `scored` marks the chosen horizons."""
    failures: pd.DataFrame
    """The `model_id`, `location`, `origin_date` and `reason` of each forecast that failed."""
    remarks: pd.DataFrame
    """Likewise each `remark` on one that did not, such as a fit that needed a stand-in."""
    resumed: int
    """How many forecasts were taken from an earlier run."""


def backtest(
    data: Dataset,
    forecasters: Sequence[Forecaster],
    origins: Sequence[pd.Timestamp],
    settings: Settings,
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    resume: Path | None = None,
    progress: Progress | None = None,
) -> Backtest:
    for forecaster in forecasters:
        _check(forecaster, origins[0])
    regions = [data.select(region) for region in data.regions]
    tasks = [
        Task(forecaster, region, origins[first : first + _ORIGINS_PER_TASK], settings)
        for forecaster in forecasters
        for region in regions
        for first in range(0, len(origins), _ORIGINS_PER_TASK)
    ]
    saved = None if resume is None else SavedWork(resume, tasks)
    outcomes = {} if saved is None else saved.load()
    done = resumed = sum(len(tasks[position].origins) for position in outcomes)
    total = sum(len(task.origins) for task in tasks)
    report = progress or (lambda done, total: None)
    report(done, total)
    pending = [position for position in range(len(tasks)) if position not in outcomes]
    results = ordered_map(run_task, [tasks[p] for p in pending], jobs=jobs, scheduler=scheduler)
    with closing(results):
        for position, outcome in zip(pending, results, strict=True):
            outcomes[position] = outcome
            if saved is not None:
                saved.save(position, outcome)
            done += len(tasks[position].origins)
            report(done, total)
    in_order = [outcomes[position] for position in range(len(tasks))]
    failures = _remarks(tasks, [outcome.failures for outcome in in_order], "reason")
    remarks = _remarks(tasks, [outcome.remarks for outcome in in_order], "remark")
    return Backtest(_forecasts(tasks, in_order), failures, remarks, resumed)


def _check(forecaster: Forecaster, first_origin: pd.Timestamp) -> None:
    seen = getattr(forecaster, "last_date_seen", None)
    if seen is not None and (seen := pd.Timestamp(seen)) > first_origin:
        raise HybridError(
            f"{forecaster.name} was trained on counts up to {seen:%Y-%m-%d}, after the origin "
            f"{first_origin:%Y-%m-%d}, so it has seen what it would forecast. Start the --origins "
            f"on {seen:%Y-%m-%d} or later, or use a checkpoint trained on earlier data."
        )
    try:
        deepcopy(forecaster)
    except Exception as error:
        raise HybridError(
            f"{forecaster.name} cannot be copied ({error}), and each region needs its own copy. "
            "Open files, locks and connections in fit(), not in the constructor."
        ) from error


def _forecasts(tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> pd.DataFrame:
    records = np.concatenate([np.empty(0, FORECAST), *(o.forecasts for o in outcomes)])
    sizes = np.array([len(outcome.forecasts) for outcome in outcomes], int)
    keys = {
        "model_id": np.array([task.forecaster.name for task in tasks], object).repeat(sizes),
        "location": np.array([task.data.regions[0] for task in tasks], object).repeat(sizes),
        "origin_date": records["origin"],
        "target": np.array(TARGETS, object)[records["target"]],
        "target_end_date": records["origin"] + records["horizon"],
    }
    table = quantile_table(pd.DataFrame(keys), records["quantiles"])
    return table.assign(scored=records["scored"])


def _remarks(tasks: Sequence[Task], by_task: Sequence[Remarks], column: str) -> pd.DataFrame:
    rows = [
        (task.forecaster.name, task.data.regions[0], *remark)
        for task, remarks in zip(tasks, by_task, strict=True)
        for remark in remarks
    ]
    table = pd.DataFrame(rows, columns=["model_id", "location", "origin_date", column])
    return table.astype({"origin_date": "datetime64[ns]"})
