"""How each target follows from the values of a series, be they reported, estimated or forecast."""

from collections.abc import Mapping

import numpy as np

from hybrid.data.published import Published
from hybrid.data.series import Series, members
from hybrid.periods import Period
from hybrid.signals import TARGETS, Signal
from hybrid.types import Array


def derive_targets(
    signal: Signal,
    period: Period,
    values: Mapping[str, Array],
    totals: Mapping[str, Array],
    population: float | None = None,
) -> dict[str, Array]:
    """Every target that these determine. Both are by signal, with periods along the last axis.

    The first `period.window` only lead in, and are not in the result. Forecasts and the
    observations that score them both pass through here.
    """
    lead = period.window
    found: dict[str, Array] = {}
    now = {name: own[..., lead:] for name, own in totals.items()}
    for name in signal.targets:
        target = TARGETS[name]
        own = target.signal.name
        if own not in values or not target.is_given_by(period):
            continue
        if name == "susceptible":
            found |= {} if population is None else {name: np.maximum(population - now[own], 0)}
        elif name == "infected":
            if "recovered" in now:
                found[name] = now[own] - now["recovered"] - now.get("deaths", 0.0)
        elif target.span is None and own in now:
            found[name] = now[own]
        elif target.span in (None, period):
            found[name] = values[own][..., lead:]
        else:
            found[name] = over_weeks(target.signal, values[own], totals.get(own))
    return found


def over_weeks(signal: Signal, values: Array, totals: Array | None = None) -> Array:
    """From daily values, that of the week which ends on each day after the first seven."""

    def sums(daily: Array) -> Array:
        return np.asarray(sum(daily[..., first : first - 7 or None] for first in range(1, 8)))

    if not (is_blank := np.isnan(values)).any():
        return sums(values) / (1 if signal.kind.is_summed else 7)
    if totals is not None:  # The next report makes up for a blank.
        whole = sums(values)
        return np.where(np.isnan(whole), totals[..., 7:] - totals[..., :-7], whole)
    reports = sums(~is_blank * 1.0)
    is_known = reports > 0 if signal.kind.is_sampled else ~is_blank[..., 7:]
    means = np.where(is_known, sums(np.nan_to_num(values)) / np.maximum(reports, 1), np.nan)
    return means * (7 if signal.kind.is_summed else 1)


def estimated_targets(series: Series) -> dict[str, Array]:
    """In each of its periods."""
    values = {name: own.values for name, own in members(series)}
    totals = {name: own.totals for name, own in members(series) if own.totals is not None}
    return _of_the_past(series.signal, series.period, values, totals, series.population)


def reported_targets(series: Series) -> dict[str, Array]:
    """Likewise, and NaN where the reports do not tell."""
    totals = {
        n: own.reported_totals for n, own in members(series) if own.reported_totals is not None
    }
    values = {n: own.reported for n, own in members(series) if n in totals or own is series}
    return _of_the_past(series.signal, series.period, values, totals, series.population)


def published_targets(published: Published, population: float | None = None) -> dict[str, Array]:
    signal, period = published.signal, published.period
    return _of_the_past(signal, period, published.values, published.totals, population)


def _of_the_past(
    signal: Signal,
    period: Period,
    values: Mapping[str, Array],
    totals: Mapping[str, Array],
    population: float | None,
) -> dict[str, Array]:
    return derive_targets(
        signal, period, led_in(values, period), led_in(totals, period), population
    )


def led_in(columns: Mapping[str, Array], period: Period) -> dict[str, Array]:
    """With unknown periods in front, so that each of their own has its targets."""
    unknown = np.full(period.window, np.nan)
    return {name: np.concatenate([unknown, own]) for name, own in columns.items()}
