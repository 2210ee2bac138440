"""The chance that a target passes a level within a horizon."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.errors import HybridError, suggest
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.targets import targets_of, with_lead_in
from hybrid.signals import RATE, SERIES, TARGETS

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
        if per_100k and not TARGETS[target].signal.is_count:
            raise HybridError(f"{target} is no count, so it has no rate. Leave out '/100k'.")
        region = parts["region"] and parts["region"].strip()
        return cls(target, float(parts["level"]), per_100k, region)

    def __str__(self) -> str:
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


def exceedances(
    prediction: Prediction, thresholds: Iterable[Threshold], horizons: Sequence[int]
) -> tuple[Exceedance, ...]:
    """Counted on whole paths, since daily quantiles cannot tell whether any day passes."""
    outbreak = prediction.outbreak
    relevant = [
        threshold
        for threshold in thresholds
        if threshold.region in (None, outbreak.region)
        and threshold.target in prediction.quantiles
        and (outbreak.has_population or not threshold.per_100k)
    ]
    samples = prediction.samples() if relevant else {}
    steps = np.searchsorted(prediction.horizons, horizons)
    found = []
    for threshold in relevant:
        level = threshold.level * (outbreak.population / 1e5 if threshold.per_100k else 1)
        highest = np.maximum.accumulate(samples[threshold.target], axis=1)[:, steps]
        # Paths hold fractions of people, and 0.2 deaths do not pass a level of none.
        highest = np.rint(highest) if outbreak.is_count else highest
        chances = (highest > level).mean(axis=0).tolist()
        passed = bool(_latest(outbreak.expected, threshold.target) > level)
        found.append(
            Exceedance(threshold, level, dict(zip(horizons, chances, strict=True)), passed)
        )
    return tuple(found)


def _latest(outbreak: Outbreak, target: str) -> float:
    totals = {name: getattr(outbreak, name)[-8:] for name in SERIES}
    return float(targets_of(outbreak, with_lead_in(totals))[target][-1])
