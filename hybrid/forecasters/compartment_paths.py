"""The paths of a series as SIRD sees them, and back: `data/compartments.py` for the future."""

import numpy as np

from hybrid.data.compartments import compartment_totals, counts_a_unit
from hybrid.data.outbreak import Outbreak
from hybrid.data.series import Series
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.series_paths import SeriesPaths
from hybrid.numerics.running import changes, running
from hybrid.signals import FLOWS
from hybrid.types import Array


def as_series_paths(paths: Paths, outbreak: Outbreak, series: Series) -> SeriesPaths:
    """Of the whole periods in them."""
    ends = slice(series.period.days - 1, None, series.period.days)

    def flows(name: str) -> Array:
        totals = np.asarray(getattr(paths, name))[:, ends]
        return np.diff(totals, prepend=getattr(outbreak, name)[-1]).clip(0)

    return SeriesPaths(
        series.signal.bounded(flows("cases") / counts_a_unit(series)),
        {name: flows(name) for name in series.parts if getattr(paths, name) is not None},
        None if paths.rates is None else paths.rates[..., ends],
        tuple(paths.notes),
    )


def as_paths(paths: SeriesPaths, outbreak: Outbreak, series: Series, horizon: int) -> Paths:
    """Each period's count is spread evenly over its days."""
    step, flows = series.period.days, compartment_flows(paths, series)
    if "recovered" not in series.parts:
        flows["recovered"] = after_recovery_time(series, flows)
    daily = {name: new.repeat(step, axis=1)[:, :horizon] / step for name, new in flows.items()}
    rates = None if paths.rates is None else paths.rates.repeat(step, axis=2)[..., :horizon]
    counts = daily["cases"], daily.get("deaths"), daily.get("recovered")
    return Paths.from_daily(outbreak, *counts, rates=rates, notes=paths.notes)


def compartment_flows(paths: SeriesPaths, series: Series) -> dict[str, Array]:
    """Each period's new cases, and those of its deaths and recoveries that are known."""
    none_die = {} if "deaths" in series.parts else {"deaths": np.zeros_like(paths.values, float)}
    return {"cases": paths.values * counts_a_unit(series)} | none_die | paths.parts


def after_recovery_time(series: Series, flows: dict[str, Array]) -> Array:
    """Each period's recoveries, by the rule that derived the past ones."""
    whole, part = divmod((series.recovery_days or 0) / series.period.days, 1)
    lag, (samples, steps) = int(whole) + 1, flows["cases"].shape
    past = series.values[1:] if series.values[1:].size else series.values
    past = past.take(np.arange(len(past) - lag, len(past)), mode="clip") * counts_a_unit(series)
    cases = np.empty((samples, lag + steps), order="F")
    cases[:, :lag], cases[:, lag:] = past, flows["cases"]
    closing = cases[:, 1 : steps + 1] * (1 - part) + cases[:, :steps] * part
    owed = running(np.add, closing - flows.get("deaths", 0.0))
    return settled(np.rint(owed) if part and series.signal.is_count else owed)


def settled(owed: Array) -> Array:
    """Each period's recoveries, from those that are due since the origin. None is taken back."""
    return changes(running(np.maximum, np.maximum(owed, 0)), 0)


def implied_rates(paths: SeriesPaths, series: Series) -> Array:
    """β, γ and μ of the reported compartments over each period's week, like those of the past."""
    week, past = series.period.window, compartment_totals(series)
    flows = compartment_flows(paths, series)
    if "recovered" not in flows:
        flows["recovered"] = after_recovery_time(series, flows)
    totals = np.empty((3, week + paths.values.shape[1], len(paths.values))).swapaxes(1, 2)
    for row, name in zip(totals, FLOWS, strict=True):
        row[:, :week] = past[name].take(np.arange(-week, 0) + len(past[name]), mode="clip")
        row[:, week:] = past[name][-1] + running(np.add, flows[name])
    infected = totals[0] - totals[1] - totals[2]
    rates = totals[..., week:] - totals[..., :-week]
    rates *= 1 / np.maximum(3.5 * (infected[:, week:] + infected[:, :-week]), 7)
    if series.population and series.signal.is_count:
        midweek = (totals[0, :, week:] + totals[0, :, :-week]) / 2
        rates[0] *= series.population / np.maximum(series.population - midweek, 1)
    return rates
