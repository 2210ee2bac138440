"""What if: a forecast's own paths, driven through SIRD again with a rate changed.

Each path implies its β, γ and μ. A scenario multiplies those, and changes nothing else, so it
shares the forecast's random draws, and a factor of 1 gives the forecast itself.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from hybrid.data.compartments import as_outbreak
from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.sird import RATE_NAMES
from hybrid.errors import HybridError, suggest
from hybrid.forecasters.beds.census import Ward
from hybrid.forecasters.compartment_paths import as_paths, as_series_paths
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.series_paths import SeriesPaths, by_signal
from hybrid.types import Array

_SYNTAX = re.compile(
    r"(?P<name>.+):\s*(?P<rate>\w+)\s*\*\s*(?P<factor>[-+]?\d*\.?\d+)\s*(?:@\s*(?P<day>\d+))?"
)
_LARGEST_FACTOR = 10
_MEMORY, _WAVE_DAYS = 56, 112
# The generation time is seldom known better than to this factor, and sets how fast a cut tells.
_DOUBT = 1.5
_LONGEST_INFECTIOUS = 14


@dataclass(frozen=True)
class RateChange:
    rate: str
    factor: float
    day: int

    def __str__(self) -> str:
        noun = {"beta": "transmission", "gamma": "recovery", "mu": "the death rate"}[self.rate]
        change = f"{abs(self.factor - 1):.0%} {'lower' if self.factor < 1 else 'higher'}"
        return f"{noun} {'unchanged' if self.factor == 1 else change} from day {self.day}"


@dataclass(frozen=True)
class Scenario:
    name: str
    changes: tuple[RateChange, ...]

    def __str__(self) -> str:
        return ", and ".join(map(str, self.changes))

    def factors(self, days: int) -> Array:
        """Of β, γ and μ, as (rate, day)."""
        factors = np.ones((len(RATE_NAMES), days))
        for change in self.changes:
            factors[RATE_NAMES.index(change.rate), max(change.day - 1, 0) :] *= change.factor
        return factors


def parse_scenarios(texts: Iterable[str], horizon: int) -> list[Scenario]:
    """Changes that share a name make one scenario."""
    changes: dict[str, list[RateChange]] = {}
    for text in texts:
        if not (parts := _SYNTAX.fullmatch(str(text).strip())):
            raise HybridError(
                f"Cannot read the scenario {text!r}. Write it like 'distancing:beta*0.7@7', in "
                "quotes, for 30% less transmission from the seventh day."
            )
        change = RateChange(parts["rate"], float(parts["factor"]), int(parts["day"] or 1))
        if change.rate not in RATE_NAMES:
            remedy = suggest(change.rate, RATE_NAMES)
            raise HybridError(f"The scenario {text!r} names no rate. {remedy}")
        if not 0 <= change.factor <= _LARGEST_FACTOR:
            raise HybridError(
                f"The scenario {text!r} has a factor of {change.factor:g}. Give one from 0 to "
                f"{_LARGEST_FACTOR}: 0.7 is a cut of 30%."
            )
        if change.day > horizon:
            raise HybridError(
                f"The scenario {text!r} starts on day {change.day}, after the horizon of {horizon} "
                "days. Give an earlier day, or a longer --horizon."
            )
        changes.setdefault(parts["name"].strip(), []).append(change)
    return [Scenario(name, tuple(own)) for name, own in changes.items()]


def with_scenarios(
    prediction: Prediction, scenarios: Sequence[Scenario], generation_days: float
) -> Prediction:
    """The prediction with each scenario's paths, if its model has rates."""
    if not scenarios or prediction.paths.rates is None:
        return prediction
    series, paths = prediction.series.expected, prediction.paths
    outbreak = as_outbreak(series)
    if series.signal.kind.is_stock:
        wards = {
            one.name: _in_ward(prediction, outbreak, one, generation_days) for one in scenarios
        }
        return replace(prediction, scenarios=wards)
    daily = as_paths(paths, outbreak, series, int(prediction.horizons[-1]))
    usual = by_signal(series, as_series_paths(daily, outbreak, series))

    def under(scenario: Scenario) -> SeriesPaths:
        """Only the change passes through the compartments, so that they round nothing else."""
        driven = _driven(outbreak, daily, scenario, generation_days)
        changed = by_signal(series, as_series_paths(driven, outbreak, series))
        flows = {
            name: series.signal.bounded(own + (changed[name] - usual[name]))
            for name, own in by_signal(series, paths).items()
            if name in changed
        }
        return SeriesPaths(flows.pop(series.key.signal), flows)

    return replace(prediction, scenarios={one.name: under(one) for one in scenarios})


def _in_ward(
    prediction: Prediction, outbreak: Outbreak, scenario: Scenario, generation_days: float
) -> SeriesPaths:
    """Transmission changes who comes in. Those who are there already leave as they would have."""
    ward, values = Ward.of(prediction.series), prediction.paths.values
    census = prediction.series.expected.values
    arrivals = ward.arrivals(np.insert(values, 0, census[-1], axis=1)).clip(0) + 1e-9
    past, daily = (own.clip(0).repeat(ward.step, -1) for own in (ward.arrivals(census), arrivals))
    beta, gamma, _ = scenario.factors(daily.shape[1])
    ratios = _incidence_ratio(outbreak, past, daily, beta, gamma, generation_days)
    ratios = np.insert(ratios.reshape(len(values), -1, ward.step).mean(axis=2), 0, 1, axis=1)
    changed = ward.filled(arrivals * ward.pressure(ratios)[:, 1:], census[-1])
    return SeriesPaths(np.rint(values * changed / ward.filled(arrivals, census[-1])))


def _driven(outbreak: Outbreak, paths: Paths, scenario: Scenario, generation_days: float) -> Paths:
    beta, gamma, mu = scenario.factors(paths.cases.shape[1])
    new_cases = np.diff(paths.cases, prepend=outbreak.cases[-1])
    change = _incidence_ratio(
        outbreak, np.diff(outbreak.cases), new_cases, beta, gamma, generation_days
    )
    change = change * mu if outbreak.signal == "deaths" else change
    cases = np.minimum(paths.cases + (new_cases * (change - 1)).cumsum(axis=1), outbreak.population)
    if paths.recovered is None:
        return Paths(cases)
    deaths = np.zeros_like(cases) if paths.deaths is None else paths.deaths
    leaving = np.stack([deaths, paths.recovered])
    so_far = np.array([outbreak.deaths[-1] * (paths.deaths is not None), outbreak.recovered[-1]])
    outflows = np.diff(leaving - so_far[:, None, None], prepend=0)
    more = _more_leaving(
        paths.cases - leaving.sum(axis=0), cases - paths.cases, outflows, mu, gamma
    )
    return Paths(cases, None if paths.deaths is None else deaths + more[0], leaving[1] + more[1])


def _incidence_ratio(
    outbreak: Outbreak,
    past: Array,
    new_cases: Array,
    beta: Array,
    gamma: Array,
    generation_days: float,
) -> Array:
    """The scenario's infections over the forecast's, from SIRD's S and I, as (path, day)."""
    paths, days = new_cases.shape
    depletion = _depletion(past, new_cases, generation_days)
    past = past[1 - _MEMORY :]
    # Infections are smooth, however lumpy their reports.
    daily = np.hstack([np.tile(past, (paths, 1)), new_cases])
    daily = scipy.ndimage.uniform_filter1d(daily, 7, axis=1, mode="reflect").clip(0)
    staying = 1 - 1 / _infectious_days(outbreak, paths, generation_days)
    infectious = np.full(paths, 1e-9)
    for arrivals in daily[:, : len(past)].T:
        infectious = infectious * staying + arrivals
    susceptible = np.full(paths, outbreak.susceptible[-1])
    more_infectious, more_cases = np.zeros((2, paths))
    ratios = np.empty((paths, days))
    for day, arrivals in enumerate(daily[:, len(past) :].T):
        left = np.maximum(1 - more_cases / np.maximum(susceptible, 1), 0)
        left = np.minimum(
            left, np.where(more_cases > 0, np.exp(-depletion * more_cases.clip(0)), left)
        )
        ratios[:, day] = beta[day] * np.maximum(1 + more_infectious / infectious, 0) * left
        more, stays = arrivals * (ratios[:, day] - 1), staying ** gamma[day]
        more_infectious = more_infectious * stays + infectious * (stays - staying) + more
        infectious = infectious * staying + arrivals + 1e-9
        susceptible, more_cases = susceptible - arrivals, more_cases + more
    return ratios


def _depletion(past: Array, new_cases: Array, generation_days: float) -> Array:
    """By how much log Rₜ has fallen with each case, from the wave's fastest weeks to a path's end.

    Reports are an unknown share of the infections, so only the wave's own slowing tells how
    soon more of them would run out of people.
    """
    past = past[-_WAVE_DAYS:]
    daily = np.hstack([np.tile(past, (len(new_cases), 1)), new_cases[:, :_WAVE_DAYS]])
    weeks = daily[:, daily.shape[1] % 7 :].reshape(len(daily), -1, 7).sum(axis=2)
    if weeks.shape[1] < 4:
        return np.zeros(len(daily))
    # A quiet spell's ups and downs are no wave.
    logs = np.log(weeks + 0.02 * weeks.max(axis=1, keepdims=True) + 1e-9)
    log_r = (logs[:, 2:] - logs[:, :-2]) * generation_days / 14
    since = np.arange(log_r.shape[1]) >= log_r.argmax(axis=1, keepdims=True)
    return (log_r.max(axis=1) - log_r[:, -1]) / ((weeks[:, 1:-1] * since).sum(axis=1) + 1e-9)


def _infectious_days(outbreak: Outbreak, paths: int, generation_days: float) -> Array:
    """One for each path. Where recoveries are reported, their pace is among the possibilities."""
    longest = generation_days * _DOUBT
    if outbreak.recovery_days is None and (removed := np.ptp(outbreak.recovered[-29:])) > 0:
        stay = outbreak.infected[-29:-1].sum() / removed
        longest = max(longest, min(1.2 * stay, _LONGEST_INFECTIOUS))
    spread = np.geomspace(max(generation_days / _DOUBT, 1.1), longest, paths)
    return np.random.default_rng(0).permutation(spread)


def _more_leaving(
    active: Array, more_cases: Array, outflows: Array, mu: Array, gamma: Array
) -> Array:
    """The deaths and recoveries that the scenario adds, as running totals (2, path, day)."""
    more, so_far = np.empty(outflows.shape), np.zeros(outflows.shape[:2])
    for day, factors in enumerate(zip(mu, gamma, strict=True)):
        usual = outflows[..., day]
        exposed = active[:, day] + usual.sum(axis=0)
        now = np.maximum(exposed + more_cases[:, day] - so_far.sum(axis=0), 0)
        share = np.divide(now, exposed, out=np.ones(len(now)), where=exposed > 0)
        wanted = usual * np.array(factors)[:, None] * share
        # No more can leave than are there.
        excess = wanted.sum(axis=0) > now + 1e-6
        wanted[:, excess] *= now[excess] / wanted[:, excess].sum(axis=0)
        more[..., day] = so_far = so_far + (wanted - usual)
    return more
