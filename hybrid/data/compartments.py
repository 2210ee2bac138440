"""A series as SIRD sees it, and back. Only here does it become daily totals of people.

What SIRD needs and a series may lack is made up: counts for what is no count, recoveries, and a
population. They follow from the series' own past, so neither its unit nor another series counts.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hybrid.data.days import date_index, day_number
from hybrid.data.keys import SeriesKey
from hybrid.data.outbreak import Interpretation, Outbreak
from hybrid.data.repairs.recoveries import after_lag
from hybrid.data.series import Series, members, rises
from hybrid.errors import HybridError
from hybrid.periods import DAY, MONTH, WEEK
from hybrid.signals import SERIES, SIGNALS
from hybrid.types import Array

NEEDS_DAYS_OR_WEEKS = (
    "SIRD and its rates need daily or weekly data, and this is monthly. "
    "Use `hybrid forecast` with its default model."
)
# What is no count is scaled until its first week above zero holds about this many. Any later week
# would let a series' future reach the neighbours that learn from its past.
_FIRST_COUNT = 1000
# The share of the people in the highest week: about that of admissions in a winter of influenza.
_PEAK_INCIDENCE = 2e-4
_FEWEST_PEOPLE = 1e5


def with_compartments(keys: Iterable[SeriesKey]) -> list[SeriesKey]:
    """The series that SIRD takes: not beds or wastewater, unless there is nothing else."""
    keys = list(keys)
    return [key for key in keys if not SIGNALS[key.signal].is_secondary] or keys


def compartment_of(series: Series, name: str) -> str:
    """Whatever its signal, a series' own values stand for the cases."""
    return "cases" if name == series.key.signal else name


def counts_a_unit(series: Series) -> float:
    """The people that stand for a value of 1 in one period."""
    if series.signal.is_count:
        return 1.0
    if series.signal.kind.is_stock:  # Its size tells how much of its change is chance.
        return series.period.days
    first = max(int(np.argmax(series.values > 0)), 1)
    totals = _by_day(series.values[: first + 2 * series.period.window].cumsum(), series.period.days)
    weeks = totals[6:] - np.append(0, totals[:-7]) if len(totals) > 6 else totals[-1:]
    return _FIRST_COUNT / float(weeks[weeks > 0][0]) if weeks.max() > 0 else 1e9


def compartment_totals(series: Series) -> dict[str, Array]:
    """The running totals of cases, deaths and recoveries at the end of each period."""
    own = {name: part.totals for name, part in series.parts.items() if part.totals is not None}
    cases = (
        series.values.cumsum() * counts_a_unit(series) if series.totals is None else series.totals
    )
    deaths = own.get("deaths", np.zeros(len(cases)))
    if (recovered := own.get("recovered")) is None:
        recovered = after_lag(cases, deaths, series.recovery_days or 0, series.period)
    return {"cases": cases, "deaths": deaths, "recovered": recovered}


def as_outbreak(series: Series) -> Outbreak:
    if series.period == MONTH:
        raise HybridError(NEEDS_DAYS_OR_WEEKS)
    step, totals = series.period.days, compartment_totals(series)
    daily = {name: _by_day(own, step) for name, own in totals.items()}
    published = {compartment_of(series, n): own.reported_totals for n, own in members(series)}
    if not series.signal.is_count:
        published["cases"] = np.where(np.isnan(series.reported), np.nan, totals["cases"])
    reported = {}
    for name in SERIES:
        if (given := published.get(name)) is not None:
            reported[name] = np.full(len(daily[name]), np.nan)
            reported[name][::step] = given
    population = series.population if series.signal.is_count else None
    return Outbreak(
        region=series.key.location,
        population=population or _stand_in_population(daily["cases"]),
        dates=date_index(series.last_day + np.arange(1 - len(daily["cases"]), 1)),
        cases=daily["cases"],
        recovered=daily["recovered"],
        deaths=daily["deaths"],
        reported=reported,
        cadence=step,
        recovery_days=series.recovery_days,
        repairs=series.repairs,
        group=series.key.group,
        signal=series.key.signal,
        scale=counts_a_unit(series) / _days_summed(series.key, step),
        has_population=population is not None,
        doubts=series.doubts,
        nowcasts={compartment_of(series, name): own for name, own in series.nowcasts.items()},
        jump=series.jump,
        interpretations=tuple(
            Interpretation(
                as_outbreak(way.series),
                way.weight,
                {compartment_of(series, name): own for name, own in way.nowcasts.items()},
            )
            for way in series.alternatives
        ),
    )


def as_series(outbreak: Outbreak) -> Series:
    """The outbreak as it stands, without its interpretations."""
    rows = slice((len(outbreak.dates) - 1) % outbreak.cadence, None, outbreak.cadence)
    period, last_day = WEEK if outbreak.cadence == 7 else DAY, day_number(outbreak.origin, "Origin")
    people = outbreak.population if outbreak.has_population else None

    def own(name: str, signal: str) -> Series:
        key, totals = outbreak.key._replace(signal=signal), getattr(outbreak, name)[rows]
        given = outbreak.reported[name][rows] if name in outbreak.reported else None
        if outbreak.is_count:
            reported = np.diff(totals * np.nan if given is None else given, prepend=np.nan)
            return Series(key, period, last_day, rises(totals), reported, totals, given, people)
        values = np.diff(totals, prepend=0) / (outbreak.scale * _days_summed(key, period.days))
        return Series(key, period, last_day, values, values + (0 if given is None else 0 * given))

    parts = ["deaths"] * outbreak.has_deaths + ["recovered"] * (outbreak.signal == "cases")
    return replace(
        own("cases", outbreak.signal),
        parts={name: own(name, name) for name in parts},
        recovery_days=outbreak.recovery_days,
        repairs=outbreak.repairs,
        doubts=outbreak.doubts,
        jump=outbreak.jump,
    )


def _by_day(totals: Array, step: int) -> Array:
    days = np.arange((len(totals) - 1) * step + 1)
    return totals if step == 1 else np.interp(days, days[::step], totals)


def _days_summed(key: SeriesKey, step: int) -> int:
    """A value that is a mean holds on each day of its period."""
    return 1 if SIGNALS[key.signal].kind.is_summed else step


def _stand_in_population(totals: Array) -> float:
    """So many people that running out of them plays no part in a forecast."""
    highest_week = (totals[7:] - totals[:-7]).max() if len(totals) > 7 else np.ptp(totals)
    return float(max(highest_week / _PEAK_INCIDENCE, 20 * totals[-1], _FEWEST_PEOPLE))
