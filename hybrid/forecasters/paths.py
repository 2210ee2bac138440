"""What a forecaster returns for one outbreak."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.numerics.running import running
from hybrid.signals import SERIES
from hybrid.types import Array


@dataclass(frozen=True, eq=False, repr=False)
class Paths:
    """Sample paths of the cumulative counts, each (sample, day), from the day after the origin.

    Targets that need a series which is left out are omitted from the forecast.
    """

    cases: Array
    """The running total of the outbreak's signal."""
    deaths: Array | None = None
    """The running total of deaths."""
    recovered: Array | None = None
    """The running total of recoveries."""
    rates: Array | None = None
    """The β, γ, μ behind the paths, as (3, sample, day), if the model has any."""
    notes: tuple[str, ...] = ()
    """What the user should know, such as a failed fit and what stood in for it."""

    def __repr__(self) -> str:
        return f"<Paths of shape {np.shape(self.cases)}>"

    @classmethod
    def from_daily(
        cls,
        outbreak: Outbreak,
        new_cases: Array,
        new_deaths: Array | None = None,
        new_recovered: Array | None = None,
        *,
        rates: Array | None = None,
        notes: tuple[str, ...] = (),
    ) -> "Paths":
        """Add daily counts to the outbreak's totals, within what the compartments allow.

        Negative counts become zero, cases stop at the population, and nobody dies or recovers
        who is not infected.

        Args:
            outbreak: The series that the paths go on from.
            new_cases: Each day's count of its signal, as (sample, day).
            new_deaths: Each day's deaths, in the same shape.
            new_recovered: Each day's recoveries, in the same shape.
            rates: The β, γ, μ behind the paths, as (3, sample, day).
            notes: What the user should know about these paths.
        """
        flows = {"cases": new_cases, "deaths": new_deaths, "recovered": new_recovered}
        start = {name: getattr(outbreak, name)[-1] for name in SERIES}
        given = {name: new for name, new in flows.items() if new is not None}
        return cls(**accumulate(start, given, outbreak.population), rates=rates, notes=notes)


def accumulate(
    start: Mapping[str, float], flows: Mapping[str, Array], population: float
) -> dict[str, Array]:
    """The running totals of cases, and of any deaths and recoveries, that compartments allow."""
    totals = {
        name: start[name] + running(np.add, np.maximum(new, 0)) for name, new in flows.items()
    }
    cases = totals["cases"] = np.minimum(totals["cases"], population)
    if "deaths" in totals:
        totals["deaths"] = _between(totals["deaths"], start["deaths"], cases - start["recovered"])
    if "recovered" in totals:
        room = cases - totals.get("deaths", start["deaths"])
        # Those who will die later on a path cannot have recovered earlier on it.
        room = running(np.minimum, room[:, ::-1])[:, ::-1]
        totals["recovered"] = _between(totals["recovered"], start["recovered"], room)
    return totals


def _between(totals: Array, floor: float, ceiling: Array) -> Array:
    return np.maximum(np.minimum(totals, ceiling), floor)
