"""The quantities that can be forecast, and how each follows from the cumulative counts."""

from collections.abc import Mapping

import numpy as np

from hybrid.types import Array

TARGETS = (
    "susceptible",
    "infected",
    "recovered",
    "deaths",
    "cases",
    "new_cases",
    "new_deaths",
    "weekly_cases",
    "weekly_deaths",
)
QUANTILE_LEVELS = np.array([0.01, 0.025, *np.round(np.arange(1, 20) * 0.05, 2), 0.975, 0.99])
LEAD_IN = 7
"""Days of counts that `derive_targets` needs before the first day that it returns."""


def derive_targets(totals: Mapping[str, Array], population: float) -> dict[str, Array]:
    """Every target that the cumulative `cases`, `deaths` and `recovered` at hand determine.

    Days run along the last axis, and the result starts after the first `LEAD_IN` of them.
    Forecasts and the observations that score them both pass through here.
    """
    found = {name: series[..., LEAD_IN:] for name, series in totals.items()}
    found["susceptible"] = population - found["cases"]
    if "recovered" in found:
        found["infected"] = found["cases"] - found["recovered"] - found.get("deaths", 0.0)
    for name in {"cases", "deaths"} & totals.keys():
        found[f"new_{name}"] = found[name] - totals[name][..., LEAD_IN - 1 : -1]
        found[f"weekly_{name}"] = found[name] - totals[name][..., :-LEAD_IN]
    return {target: found[target] for target in TARGETS if target in found}
