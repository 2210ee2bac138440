"""What a forecaster returns for one series."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hybrid.data.series import Series, members
from hybrid.forecasters.paths import accumulate
from hybrid.numerics.running import changes
from hybrid.signals import SERIES
from hybrid.types import Array, Indices


@dataclass(frozen=True, eq=False, repr=False)
class SeriesPaths:
    """Sample paths in a series' own unit and period, from the period after its origin."""

    values: Array
    """Each period's own value, as (sample, period)."""
    parts: dict[str, Array] = field(default_factory=dict)
    """Likewise of the series' "deaths" and "recovered". Targets that need others are omitted."""
    rates: Array | None = None
    """The β, γ, μ behind the paths, as (3, sample, period), if the model has any."""
    notes: tuple[str, ...] = ()
    """What the user should know, such as a failed fit and what stood in for it."""

    def __repr__(self) -> str:
        return f"<SeriesPaths of shape {np.shape(self.values)}>"

    @classmethod
    def of(
        cls,
        series: Series,
        values: Array,
        parts: Mapping[str, Array] | None = None,
        *,
        rates: Array | None = None,
        notes: Iterable[str] = (),
    ) -> "SeriesPaths":
        """Paths that are held within what the series allows.

        Negative values become zero, a share stops at its ceiling and a count at the population,
        and nobody dies or recovers who is not infected.

        Args:
            series: What the paths go on from.
            values: Each period's value, as (sample, period).
            parts: Those of its "deaths" and "recovered", in the same shape.
            rates: The β, γ, μ behind the paths, as (3, sample, period).
            notes: What the user should know about these paths.
        """
        own = {name: new for name, new in (parts or {}).items() if name in series.parts}
        if series.totals is None or not (own or series.population):
            return cls(series.signal.bounded(np.asarray(values, float)), {}, rates, tuple(notes))
        start = dict.fromkeys(SERIES, 0.0) | {
            "cases" if one is series else name: float(one.totals[-1])
            for name, one in members(series)
            if one.totals is not None
        }
        totals = accumulate(start, {"cases": values, **own}, series.population or np.inf)
        flows = {name: np.maximum(changes(own, start[name]), 0) for name, own in totals.items()}
        return cls(flows.pop("cases"), flows, rates, tuple(notes))


def by_signal(series: Series, paths: SeriesPaths) -> dict[str, Array]:
    return {series.key.signal: paths.values, **paths.parts}


def mix(each: Sequence[SeriesPaths], turns: Indices, notes: Iterable[str]) -> SeriesPaths:
    """Path i from those that `turns[i]` names. Only what all of them have is kept."""

    def mixed(arrays: Sequence[Array]) -> Array:
        return np.choose(turns[:, None], arrays).astype(float)

    shared = [name for name in each[0].parts if all(name in paths.parts for paths in each)]
    rates = [paths.rates for paths in each if paths.rates is not None]
    return SeriesPaths(
        mixed([paths.values for paths in each]),
        {name: mixed([paths.parts[name] for paths in each]) for name in shared},
        mixed(rates) if len(rates) == len(each) else None,
        tuple(dict.fromkeys(notes)),
    )
