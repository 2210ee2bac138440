"""Forecasting from past origins, as if each were today."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from hybrid.data.dataset import Dataset, only, without_neighbours
from hybrid.data.keys import SeriesKey
from hybrid.errors import HybridError
from hybrid.evaluation.origins import first_releases
from hybrid.evaluation.quantile_table import KEYS, quantile_table
from hybrid.evaluation.resume import SavedWork
from hybrid.evaluation.tasks import FORECAST, BacktestSettings, Remarks, Task, TaskResult, run_task
from hybrid.forecasters.protocol import Forecaster, is_quick, refuse_hindsight
from hybrid.forecasters.running import is_joint, served_by
from hybrid.signals import TARGETS
from hybrid.types import Progress
from hybrid.workers.parallel import ordered_map

# Long enough for a model to profit from its earlier fits; short enough that one region still
# fills the cores and an interruption loses little. It must not depend on the number of workers.
_FORECASTS_PER_TASK = 20
_LABELS = ("model_id", "location", "group", "signal")
NOWCAST, AS_REPORTED = "nowcast", "as reported"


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
    nowcasts: pd.DataFrame
    """A quantile table of the last weeks, by two models: `NOWCAST` and `AS_REPORTED`."""


def backtest(
    data: Dataset,
    forecasters: Sequence[Forecaster],
    origins: Sequence[pd.Timestamp],
    settings: BacktestSettings,
    *,
    deadlines: Mapping[pd.Timestamp, pd.Timestamp] | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    resume: Path | None = None,
    progress: Progress | None = None,
) -> Backtest:
    """An origin sees what was published by its deadline, or else by when its own data came out."""
    for forecaster in forecasters:
        refuse_hindsight(forecaster, origins[0])
        _refuse_uncopyable(forecaster)
    cuts = first_releases(data, origins) | dict(deadlines or {})
    tasks = [task for model in forecasters for task in _tasks(model, data, origins, cuts, settings)]
    saved = None if resume is None else SavedWork(resume, tasks)
    results = {} if saved is None else saved.load()
    done = resumed = sum(tasks[position].size for position in results)
    total = sum(task.size for task in tasks)
    report = progress or (lambda done, total: None)
    report(done, total)
    pending = [position for position in range(len(tasks)) if position not in results]
    finished = ordered_map(run_task, [tasks[p] for p in pending], jobs=jobs, scheduler=scheduler)
    with closing(finished):
        for position, result in zip(pending, finished, strict=True):
            results[position] = result
            if saved is not None:
                saved.save(position, result)
            done += tasks[position].size
            report(done, total)
    in_order = [results[position] for position in range(len(tasks))]
    failures = _remarks(tasks, [result.failures for result in in_order], "reason")
    remarks = _remarks(tasks, [result.remarks for result in in_order], "remark")
    table = _forecasts(tasks, in_order)
    past, ahead = table[table["horizon"] <= 0], table[table["horizon"] > 0]
    past = past.assign(model_id=np.where(past["scored"], NOWCAST, AS_REPORTED))
    nowcasts = past.drop(columns="scored").drop_duplicates(KEYS)  # Every model has the same.
    return Backtest(ahead.reset_index(drop=True), failures, remarks, resumed, nowcasts)


def _tasks(
    forecaster: Forecaster,
    data: Dataset,
    origins: Sequence[pd.Timestamp],
    cuts: Mapping[pd.Timestamp, pd.Timestamp],
    settings: BacktestSettings,
) -> Iterator[Task]:
    """A quick model takes all series together, so that each origin's snapshot is made once."""
    data = only(data, served_by(forecaster, data.series))
    parts = [data] if is_quick(forecaster) else [only(data, [key]) for key in data.series]
    for part in parts if is_joint(forecaster) else map(without_neighbours, parts):
        run = max(_FORECASTS_PER_TASK // len(part.series), 1)
        for first in range(0, len(origins), run):
            days = origins[first : first + run]
            yield Task(forecaster, part, days, settings, [cuts.get(day) for day in days])


def _refuse_uncopyable(forecaster: Forecaster) -> None:
    try:
        deepcopy(forecaster)
    except Exception as error:
        raise HybridError(
            f"{forecaster.name} cannot be copied ({error}), and each region needs its own copy. "
            "Open files, locks and connections in fit(), not in the constructor."
        ) from error


def _forecasts(tasks: Sequence[Task], results: Sequence[TaskResult]) -> pd.DataFrame:
    records = np.concatenate([np.empty(0, FORECAST), *(result.forecasts for result in results)])
    labels = np.concatenate(
        [
            np.array([_labels(task, key) for key in task.data.series], object)[found["series"]]
            for task, (found, _, _) in zip(tasks, results, strict=True)
        ]
    )
    keys = dict(zip(_LABELS, labels.T, strict=True)) | {
        "origin_date": records["origin"],
        "target": np.array(list(TARGETS), object)[records["target"]],
        "target_end_date": records["origin"] + records["horizon"],
    }
    table = quantile_table(pd.DataFrame(keys), records["quantiles"])
    return table.assign(scored=records["scored"])


def _remarks(tasks: Sequence[Task], by_task: Sequence[Remarks], column: str) -> pd.DataFrame:
    rows = [
        (*_labels(task, task.data.series[position]), origin, text)
        for task, remarks in zip(tasks, by_task, strict=True)
        for position, origin, text in remarks
    ]
    table = pd.DataFrame(rows, columns=[*_LABELS, "origin_date", column])
    return table.astype({"origin_date": "datetime64[ns]"})


def _labels(task: Task, key: SeriesKey) -> tuple[str, ...]:
    return task.forecaster.name, key.location, key.group or "", key.signal
