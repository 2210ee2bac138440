"""The unit of a backtest's work: one model, one region, a run of origins."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from hybrid.data.dataset import Dataset
from hybrid.data.days import Day, day_number
from hybrid.errors import Failure, HybridError
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.protocol import Forecaster
from hybrid.forecasters.running import predict_regions
from hybrid.forecasters.targets import QUANTILE_LEVELS, TARGETS

_LONGEST_DELAY = 28

FORECAST = np.dtype(
    [
        ("origin", "datetime64[D]"),
        ("target", np.int8),  # Its position in TARGETS.
        ("horizon", np.int32),
        ("scored", bool),
        ("quantiles", float, len(QUANTILE_LEVELS)),
    ]
)


@dataclass(frozen=True)
class Settings:
    horizons: tuple[int, ...]
    targets: tuple[str, ...]
    seed: int = 0
    start: Day | None = None
    repair: bool = True
    recovery_days: int = 14

    def __post_init__(self) -> None:
        if self.seed < 0:
            raise HybridError(f"--seed is {self.seed}. Give a whole number of 0 or more.")
        if self.start is not None:
            day_number(self.start, "--start")


@dataclass(frozen=True)
class Task:
    forecaster: Forecaster
    data: Dataset
    """Of one region."""
    origins: Sequence[pd.Timestamp]
    settings: Settings


Remarks = list[tuple[str, str]]
"""Pairs of an origin and a text."""


class Outcome(NamedTuple):
    forecasts: np.ndarray
    """Records of type `FORECAST`."""
    failures: Remarks
    remarks: Remarks


def run_task(task: Task) -> Outcome:
    """Forecast from each origin in turn, with one copy of the model, which may reuse its fits."""
    forecaster = deepcopy(task.forecaster)
    forecasts, failures, remarks = [np.empty(0, FORECAST)], [], []
    for origin in task.origins:
        day = f"{origin:%Y-%m-%d}"
        try:
            prediction = _predict(forecaster, task.data, origin, task.settings)
        except HybridError as error:
            failures.append((day, str(error)))
            continue
        forecasts.append(_records(prediction, origin, task.settings))
        remarks += [(day, note) for note in _notes(prediction, origin)]
    return Outcome(np.concatenate(forecasts), failures, remarks)


def _predict(
    forecaster: Forecaster, data: Dataset, origin: pd.Timestamp, settings: Settings
) -> Prediction:
    outbreak = data.outbreak(
        data.regions[0],
        origin=origin,
        start=settings.start,
        repair=settings.repair,
        recovery_days=settings.recovery_days,
    )
    # Where reports are late, the model must also bridge the days up to the origin.
    delay, cadence = (origin - outbreak.origin).days, outbreak.cadence
    if delay > _LONGEST_DELAY:
        raise HybridError(
            f"Nothing was reported in the {_LONGEST_DELAY} days up to the origin. "
            "Choose other --origins for this region."
        )
    days = max(delay + max(settings.horizons), (delay // cadence + 1) * cadence)
    (result,) = predict_regions(forecaster, [outbreak], days, seed=settings.seed)
    if isinstance(result, Failure):
        raise HybridError(result.reason)
    return result


def _records(prediction: Prediction, origin: pd.Timestamp, settings: Settings) -> np.ndarray:
    horizons = prediction.horizons - (origin - prediction.outbreak.origin).days
    ahead = horizons > 0
    horizons = horizons[ahead]
    # Weekly data has no day 30, so the nearest end of a week stands for it.
    nearest = horizons[np.abs(horizons[:, None] - settings.horizons).argmin(axis=0)]
    targets = [name for name in prediction.quantiles if name in settings.targets]
    records = np.empty((len(targets), len(horizons)), FORECAST)
    records["origin"] = origin.to_datetime64()
    records["horizon"], records["scored"] = horizons, np.isin(horizons, nearest)
    for row, target in zip(records, targets, strict=True):
        row["target"] = TARGETS.index(target)
        row["quantiles"] = prediction.quantiles[target][ahead]
    return records.ravel()


def _notes(prediction: Prediction, origin: pd.Timestamp) -> list[str]:
    notes = list(prediction.paths.notes)
    if prediction.outbreak.repairs:
        notes.append("The counts up to the origin were repaired; `hybrid check` shows how.")
    if (origin - prediction.outbreak.origin).days >= prediction.outbreak.cadence:
        notes.append("The latest counts were late, so the forecast starts from the last report.")
    return notes
