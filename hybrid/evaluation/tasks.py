"""The unit of a backtest's work: one model, some series, a run of origins."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from hybrid.data.dataset import Dataset, snapshot_of
from hybrid.data.keys import SeriesKey
from hybrid.data.series import Series
from hybrid.data.targets import reported_targets
from hybrid.errors import Failure, HybridError
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.protocol import Forecaster
from hybrid.forecasters.quantiles import QUANTILE_LEVELS, sample_quantiles
from hybrid.forecasters.running import is_joint, predict_series, studied
from hybrid.options.catalogue import CutOptions, OriginOptions
from hybrid.options.keywords import settle
from hybrid.periods import STALE_DAYS
from hybrid.signals import MAIN_TARGETS, TARGETS

_SERIES_AT_ONCE = 32
NOWCAST_DAYS = 28
"""How far back nowcasts are scored."""

FORECAST = np.dtype(
    [
        ("series", np.int32),  # Its position in the task.
        ("origin", "datetime64[D]"),
        ("target", np.int8),  # Its position in TARGETS.
        ("horizon", np.int32),
        ("scored", bool),
        ("quantiles", float, len(QUANTILE_LEVELS)),
    ]
)


@dataclass(frozen=True)
class BacktestSettings:
    horizons: tuple[int, ...]
    targets: tuple[str, ...]
    seed: int
    cutting: CutOptions


@dataclass(frozen=True)
class Task:
    forecaster: Forecaster
    data: Dataset
    origins: Sequence[pd.Timestamp]
    settings: BacktestSettings
    published_by: Sequence[pd.Timestamp | None]
    """For each origin, the last release that it may see; None for that of the origin itself."""

    @property
    def size(self) -> int:
        return len(self.origins) * len(self.data.series)


Remarks = list[tuple[int, str, str]]
"""A series' position in its task, an origin and a text."""


class TaskResult(NamedTuple):
    forecasts: np.ndarray
    """Records of type `FORECAST`."""
    failures: Remarks
    remarks: Remarks


def run_task(task: Task) -> TaskResult:
    """Forecast from each origin in turn, with one copy of the model, which may reuse its fits."""
    forecaster = deepcopy(task.forecaster)
    positions = {key: position for position, key in enumerate(task.data.series)}
    forecasts, failures, remarks = [np.empty(0, FORECAST)], [], []
    for origin, as_of in zip(task.origins, task.published_by, strict=True):
        day = f"{origin:%Y-%m-%d}"
        for result in _predict(forecaster, task, origin, as_of):
            if isinstance(result, Failure):
                position = positions[SeriesKey(result.region, result.group, result.signal)]
                failures.append((position, day, result.reason))
                continue
            position = positions[result.series.key]
            records = [_records(result, origin, task.settings)]
            forecasts.append(np.concatenate([*records, *_nowcasts(result, origin, task.settings)]))
            forecasts[-1]["series"] = position
            remarks += [(position, day, note) for note in _notes(result, origin)]
    return TaskResult(np.concatenate(forecasts), failures, remarks)


def _predict(
    forecaster: Forecaster, task: Task, origin: pd.Timestamp, as_of: pd.Timestamp | None
) -> Iterator[Prediction | Failure]:
    settings, joint = task.settings, is_joint(forecaster)
    # The data has been cut at the user's own `as_of` already.
    cutting = settle(OriginOptions, {**settings.cutting, "origin": origin, "as_of": as_of})
    try:
        snapshot = snapshot_of(task.data, cutting, neighbours=joint)
    except HybridError as error:
        yield from (key.failure(error.message) for key in task.data.series)
        return
    own, failures = snapshot.make_each(task.data.series)
    yield from failures

    def days_needed(series: Series) -> int:
        """Where reports are late, the model must also bridge the days up to the origin."""
        period, last, delay = series.period, series.last_day, (origin - series.origin).days
        if period.is_stale(delay):
            return 0
        first_ahead = period.ends(last, period.steps(last, last + delay + 1))
        return max(delay + max(settings.horizons), int(first_ahead) - last)

    if joint:
        others, _ = snapshot.make_each(sorted(snapshot.series.keys() - task.data.series, key=str))
        furthest = max([*settings.horizons, *map(days_needed, [*own, *others])])
        forecaster = studied(forecaster, [*own, *others], furthest, settings.seed)
    silent = (
        f"Nothing was reported in the {STALE_DAYS} days up to the origin. "
        "Choose other --origins for this region."
    )
    for days, alike in groupby(sorted(own, key=days_needed), days_needed):
        while batch := list(islice(alike, _SERIES_AT_ONCE)):
            if days:
                yield from predict_series(forecaster, batch, days, seed=settings.seed)
            else:
                yield from (series.key.failure(silent) for series in batch)


def _records(
    prediction: Prediction, origin: pd.Timestamp, settings: BacktestSettings
) -> np.ndarray:
    horizons = prediction.horizons - (origin - prediction.series.origin).days
    ahead = horizons > 0
    horizons = horizons[ahead]
    # Weekly data has no day 30, so the nearest end of a week stands for it.
    nearest = horizons[np.abs(horizons[:, None] - settings.horizons).argmin(axis=0)]
    targets = [name for name in prediction.quantiles if name in settings.targets]
    records = np.empty((len(targets), len(horizons)), FORECAST)
    records["origin"] = origin.to_datetime64()
    records["horizon"], records["scored"] = horizons, np.isin(horizons, nearest)
    for row, target in zip(records, targets, strict=True):
        row["target"] = list(TARGETS).index(target)
        row["quantiles"] = prediction.quantiles[target][ahead]
    return records.ravel()


def _nowcasts(
    prediction: Prediction, origin: pd.Timestamp, settings: BacktestSettings
) -> Iterator[np.ndarray]:
    """The last weeks' nowcasts, which are `scored`, and the same weeks as they were reported."""
    series = prediction.series
    for target, (horizons, paths) in prediction.nowcast.items():
        if target not in settings.targets or target not in MAIN_TARGETS:
            continue
        weeks = (horizons % 7 == 0) & (horizons > -NOWCAST_DAYS)
        reported = reported_targets(series)[target]
        records = np.empty((2, weeks.sum()), FORECAST)
        records["origin"], records["target"] = origin.to_datetime64(), list(TARGETS).index(target)
        records["horizon"] = horizons[weeks] - (origin - series.origin).days
        records["scored"] = [[True], [False]]
        records["quantiles"][0] = sample_quantiles(paths[:, weeks])
        records["quantiles"][1] = reported[series.period.steps(0, horizons[weeks]) - 1, None]
        yield records[:, np.isfinite(records["quantiles"]).all(axis=(0, 2))].ravel()


def _notes(prediction: Prediction, origin: pd.Timestamp) -> list[str]:
    series = prediction.series
    notes = [*series.doubts, *prediction.paths.notes]
    if series.repairs:
        notes.append("The counts up to the origin were repaired; `hybrid check` shows how.")
    if (origin - series.origin).days >= series.period.days:
        notes.append("The latest counts were late, so the forecast starts from the last report.")
    return notes
