"""From the networks' expected flows to paths of whole people."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import torch

from hybrid.data.compartments import compartment_totals, counts_a_unit
from hybrid.data.repairs.gaps import LONGEST_SILENCE, periods_unchanged
from hybrid.data.series import Series
from hybrid.forecasters.compartment_paths import after_recovery_time, implied_rates, settled
from hybrid.forecasters.pretrained.network import Future
from hybrid.forecasters.series_paths import SeriesPaths
from hybrid.numerics.poisson import poisson_quantiles
from hybrid.numerics.running import running
from hybrid.types import Array, Indices

_ROUNDING_VARIANCE = 0.25
_LONGEST_DELAY, _BUSY_WEEK = 42, 50


def count_paths(
    future: Future, series: Series, active: float | None, steps: int, seed: int, order: Indices
) -> SeriesPaths:
    """`active` is the active cases that the networks saw, or None if they saw no recoveries.

    Periods run along the first axis here, so that a longer horizon changes no earlier one.
    """
    days = series.period.days

    def by_period(daily: torch.Tensor) -> Array:
        values = daily[0].T.contiguous().numpy()[: steps * days]
        return values if days == 1 else values.reshape(steps, days, -1).sum(axis=1)

    uniform, normal = _luck(steps, len(order), seed)
    new = by_period(future.cases * future.reporting[:, :, 0])
    if series.signal.is_count:
        new = poisson_quantiles(new, uniform[0], normal[0])
    parts: dict[str, Array] = {}
    if "deaths" in series.parts:
        deaths = by_period(future.deaths * future.reporting[:, :, 1])
        parts["deaths"] = poisson_quantiles(deaths, uniform[1], normal[1])
    if "recovered" in series.parts and active is None:
        flows = {"cases": new.T} | {name: own.T for name, own in parts.items()}
        parts["recovered"] = after_recovery_time(series, flows).T
    elif "recovered" in series.parts and active is not None:
        inflow, recovery_rate = new - parts.get("deaths", 0.0), by_period(future.recovery_rate)
        owed = _drain(active, inflow, recovery_rate, days, normal[2], uniform[3])
        # Repairs may have counted recoveries that the source has yet to publish.
        cases, dead, recovered = (totals[-1] for totals in compartment_totals(series).values())
        parts["recovered"] = settled(owed.T - (active - (cases - dead - recovered))).T
    values = new.take(order, axis=1).T / np.float64(counts_a_unit(series))
    paths = SeriesPaths.of(
        series,
        np.rint(values) if series.signal.kind.is_stock else values,
        {name: own.take(order, axis=1).T for name, own in parts.items()},
        notes=_caveats(series),
    )
    return replace(paths, rates=implied_rates(paths, series))


@lru_cache(maxsize=2)
def _luck(steps: int, paths: int, seed: int) -> tuple[Array, Array]:
    """Four streams of uniform numbers as (stream, period, path), and their normal quantiles."""
    uniform = np.random.default_rng(seed).uniform(1e-6, 1 - 1e-6, (steps, 4, paths))
    uniform = np.ascontiguousarray(uniform.swapaxes(0, 1), np.float32)
    return uniform, torch.special.ndtri(torch.from_numpy(uniform)).numpy()


def _caveats(series: Series) -> Iterator[str]:
    if series.totals is None:
        return
    periods = periods_unchanged(series.totals)
    silent = periods * series.period.days
    week_before = np.ptp(series.totals[-periods - series.period.window - 1 :])
    if LONGEST_SILENCE < silent <= _LONGEST_DELAY and week_before >= _BUSY_WEEK:
        yield (
            f"Reports stopped abruptly {silent} days ago. The intervals span both an outbreak that "
            "has ended and reports that are still to come."
        )


def _drain(
    active: float, inflow: Array, recovery_rate: Array, days: int, normal: Array, uniform: Array
) -> Array:
    """Recoveries since the origin, as the active cases leave at the forecast rate.

    A normal draw, rounded at random, stands in for a binomial one at a fraction of its cost.
    """
    pool = np.full(inflow.shape[1], active)
    staying, recovered = np.exp(-recovery_rate), np.empty(inflow.shape)
    for day, arrivals in enumerate(inflow):
        # Those who arrive early in a long period have had more than half of its chance to leave.
        exposed = np.maximum(
            pool + arrivals * (1 / 2 + (1 - 1 / days) * recovery_rate[day] / 12), 0
        )
        mean = exposed * (1 - staying[day])
        spread = np.sqrt(np.maximum(mean * staying[day] - _ROUNDING_VARIANCE, 0))
        drawn = mean + spread * normal[day] + uniform[day]
        recovered[day] = np.maximum(np.floor(drawn), 0)
        pool += arrivals - recovered[day]
    return running(np.add, recovered.T).T
