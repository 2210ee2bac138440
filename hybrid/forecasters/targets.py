"""How each target follows from a series' running totals."""

from collections.abc import Mapping

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.signals import SIGNALS, TARGETS
from hybrid.types import Array

QUANTILE_LEVELS = np.array([0.01, 0.025, *np.round(np.arange(1, 20) * 0.05, 2), 0.975, 0.99])
LEAD_IN = 7
"""Days of counts that `derive_targets` needs before the first day that it returns."""


def derive_targets(
    totals: Mapping[str, Array],
    population: float | None,
    signal: str = "cases",
    scale: float = 1,
    step: int = 1,
) -> dict[str, Array]:
    """Every target that the `SERIES` at hand determine, in the user's unit.

    Days run along the last axis, and the result has every `step`th after the first `LEAD_IN`.
    Forecasts and the observations that score them both pass through here.
    """
    first = LEAD_IN + step - 1
    levels = {name: series[..., first::step] for name, series in totals.items()}
    found = {}
    if signal == "cases" and population is not None:
        found["susceptible"] = population - levels["cases"]
    if signal == "cases" and "recovered" in levels:
        found["infected"] = levels["cases"] - levels["recovered"] - levels.get("deaths", 0.0)
    for name in SIGNALS[signal].targets:
        target = TARGETS[name]
        series = "cases" if target.signal.name == signal else target.signal.name
        if name in ("susceptible", "infected") or series not in totals or target.days > 7:
            continue
        found[name] = levels[series]
        if days := target.days:
            found[name] = found[name] - totals[series][..., first - days : -days : step]
        if not target.signal.is_count:
            values = found[name] / (scale * (days if not target.signal.kind.is_summed else 1))
            found[name] = np.minimum(values, target.signal.unit.ceiling)
    return found


def targets_of(outbreak: Outbreak, totals: Mapping[str, Array], step: int = 1) -> dict[str, Array]:
    """`derive_targets` of totals in the outbreak's own terms."""
    population = outbreak.population if outbreak.has_population else None
    return derive_targets(totals, population, outbreak.signal, outbreak.scale, step)


def with_lead_in(totals: Mapping[str, Array]) -> dict[str, Array]:
    """Unknown days in front, so that each day of `totals` has its targets."""
    return {name: np.append(np.full(LEAD_IN, np.nan), series) for name, series in totals.items()}
