"""What a forecaster returns for one region."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.signals import SERIES
from hybrid.types import Array, Indices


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
        cases = np.minimum(_accumulate(outbreak.cases[-1], new_cases), outbreak.population)
        deaths = recovered = None
        if new_deaths is not None:
            deaths = _accumulate(outbreak.deaths[-1], new_deaths)
            deaths = _hold_below(deaths, cases - outbreak.recovered[-1], outbreak.deaths[-1])
        if new_recovered is not None:
            room = cases - (outbreak.deaths[-1] if deaths is None else deaths)
            # Those who will die later on a path cannot have recovered earlier on it.
            room = np.minimum.accumulate(room[:, ::-1], axis=1)[:, ::-1]
            recovered = _accumulate(outbreak.recovered[-1], new_recovered)
            recovered = _hold_below(recovered, room, outbreak.recovered[-1])
        return cls(cases, deaths, recovered, rates, notes)


def _accumulate(total: float, daily: Array) -> Array:
    return total + np.cumsum(np.maximum(daily, 0), axis=1, dtype=float)


def _hold_below(totals: Array, ceiling: Array, floor: float) -> Array:
    return np.maximum(np.minimum(totals, ceiling), floor)


def mix(parts: Sequence[Paths], turns: Indices, notes: Iterable[str]) -> Paths:
    """Path i from the part that `turns[i]` names. Only what all parts have is kept."""
    mixed = {}
    for series in (*SERIES, "rates"):
        arrays = [getattr(part, series) for part in parts]
        if all(array is not None for array in arrays):
            mixed[series] = np.array(arrays[0], float)
            for turn, array in enumerate(arrays[1:], 1):
                mixed[series][..., turns == turn, :] = array[..., turns == turn, :]
    return Paths(**mixed, notes=tuple(dict.fromkeys(notes)))
