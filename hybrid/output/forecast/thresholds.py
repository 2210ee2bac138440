"""The chance that a target passes a level within a horizon."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.data.series import last_periods
from hybrid.data.targets import estimated_targets
from hybrid.errors import HybridError, suggest
from hybrid.forecasters.prediction import Prediction
from hybrid.signals import COUNT, RATE, TARGETS

_RARE = 0.05
"""With less of a chance, too few paths pass a level to tell on which day."""
_SYNTAX = re.compile(
    r"(?:(?P<region>.+):)?\s*(?P<target>\w+)\s*[>=]\s*(?P<level>\d+(?:\.\d+)?)\s*(?P<rate>/\s*100k)?"
)


@dataclass(frozen=True)
class Threshold:
    target: str
    level: float
    per_100k: bool = False
    region: str | None = None
    """The one region that it applies to, or None for all."""
    is_capacity: bool = False
    """Whether each series has its own level, from the file."""

    @classmethod
    def parse(cls, text: str) -> "Threshold":
        if not (parts := _SYNTAX.fullmatch(str(text).strip())):
            raise HybridError(
                f"Cannot read the threshold {text!r}. Write it like 'weekly_cases=5000', "
                "'weekly_cases=50/100k' or 'REGION:infected=2000'."
            )
        if (target := parts["target"]) not in TARGETS:
            raise HybridError(
                f"The threshold {text!r} has no known target. {suggest(target, TARGETS)}"
            )
        per_100k = bool(parts["rate"]) and TARGETS[target].signal.unit != RATE
        if per_100k and TARGETS[target].signal.unit != COUNT:
            raise HybridError(f"{target} is no count, so it has no rate. Leave out '/100k'.")
        region = parts["region"] and parts["region"].strip()
        return cls(target, float(parts["level"]), per_100k, region)

    @property
    def noun(self) -> str:
        return "capacity" if self.is_capacity else "threshold"

    def __str__(self) -> str:
        if self.is_capacity:
            return f"{self.target} > capacity"
        place = "" if self.region is None else f"{self.region}: "
        return f"{place}{self.target} > {self.level:.12g}{'/100k' if self.per_100k else ''}"


@dataclass(frozen=True)
class Exceedance:
    """One region's chances of lying above a threshold on any day up to each horizon."""

    threshold: Threshold
    level: float
    """In the unit of the target."""
    chances: dict[int, float]
    passed: bool
    """Whether the series is above the level already."""
    first_day: int | None
    """Of the paths that pass it, half have done so this many days after the origin."""

    @property
    def chance(self) -> float:
        """Within the longest horizon."""
        return max(self.chances.values())


def exceedances(
    prediction: Prediction, thresholds: Iterable[Threshold], horizons: Sequence[int]
) -> tuple[Exceedance, ...]:
    """Counted on whole paths, since daily quantiles cannot tell whether any day passes."""
    series, found = prediction.series, []
    steps = np.searchsorted(prediction.horizons, horizons)
    own = [Threshold(series.target, 0, is_capacity=True)] if series.capacity else []
    for threshold in [*own, *thresholds]:
        level = threshold.level * ((series.population or 0) / 1e5 if threshold.per_100k else 1)
        level = series.capacity if threshold.is_capacity and series.capacity else level
        if (
            threshold.region not in (None, series.key.location)
            or threshold.target not in prediction.samples
            or (threshold.per_100k and not series.population)
        ):
            continue
        highest = np.maximum.accumulate(prediction.samples[threshold.target], axis=1)
        latest = estimated_targets(last_periods(series, 8))[threshold.target][-1]
        # Estimates hold fractions of people, and 0.2 deaths do not pass a level of none.
        if series.signal.unit == COUNT:
            highest, latest = np.rint(highest), np.rint(latest)
        by_then = (highest > level).mean(axis=0)
        chances = dict(zip(horizons, by_then[steps].tolist(), strict=True))
        half = int(prediction.horizons[by_then.searchsorted(by_then[steps[-1]] / 2)])
        is_open = latest <= level and by_then[steps[-1]] >= _RARE
        found.append(
            Exceedance(threshold, level, chances, bool(latest > level), half if is_open else None)
        )
    return tuple(found)


def beds_needed(prediction: Prediction, horizons: Sequence[int]) -> dict[int, float]:
    """The beds that suffice, on every day up to each horizon, on nine paths in ten."""
    if not prediction.series.signal.kind.is_stock:
        return {}
    highest = np.maximum.accumulate(prediction.samples[prediction.series.target], axis=1)
    steps = np.searchsorted(prediction.horizons, horizons)
    beds = np.ceil(np.quantile(highest[:, steps], 0.9, axis=0))
    return dict(zip(horizons, beds.tolist(), strict=True))
