"""The SIRD rates, for the hybrids."""

import numpy as np
import pandas as pd

from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.rates import extract_rates
from hybrid.epidemic.sird import daily_flows, simulate, state_change, substeps_for
from hybrid.forecasters.views.protocol import (
    DAMPING,
    DEEPEST_FALL,
    TRICKLE,
    WEEK,
    Course,
    View,
    case_history,
    damp_changes,
    highest_surge,
    weekly_means,
)
from hybrid.signals import FLOWS
from hybrid.types import Array

# How many days ago the cases were reported that now infect others, and that now die.
_INFECTIOUS = (0, 14)
_DYING = (4, 25)
_MEMORY = _DYING[1]
_USUAL_STAY = 14
# The power of the earlier cases that deaths follow, by version. Cases mostly soar when a variant
# reaches people who are partly immune, or when testing widens, and then each is less deadly.
_ELASTICITY = {1: 1.0, 2: 0.7}
_HIGHEST_RISE = 3.0
_FASTEST_RATE = 2.0


class LogRates(View):
    """The logarithms of a week's rates, each for the people whom it really acts on.

    Reported active cases pile up when recoveries are late, and drop when these are published.
    That moves β and μ although nothing has happened. So β is rescaled from I to the last two
    weeks' cases, and μ to those of some weeks ago, which also makes deaths follow cases, though
    less than in proportion.
    """

    columns = ("beta", "gamma", "mu")
    version = 2

    def series(self, outbreak: Outbreak) -> Array:
        infected = (outbreak.infected[1:] + outbreak.infected[:-1]) / 2
        rates = extract_rates([outbreak], WEEK)[0][:, WEEK:]
        rates[0] *= weekly_means(outbreak.susceptible[1:]) / outbreak.population
        # No rate is defined where nobody was infected, but the counts still are.
        counted = weekly_means(np.diff([getattr(outbreak, name) for name in FLOWS]))
        flows = np.where(np.isnan(rates), counted, rates * weekly_means(infected))
        windows = np.lib.stride_tricks.sliding_window_view(
            case_history(outbreak, _MEMORY)[:-1], _MEMORY + 1
        )
        usual = weekly_means(self._usual_flows(outbreak, windows, infected))
        logs = np.log((flows + TRICKLE) / (usual + TRICKLE))
        return np.clip(logs, -DEEPEST_FALL, _HIGHEST_RISE).T

    def damp(self, last: Array, forecasts: Array) -> Array:
        """β's column is zero where incidence is level, so growth itself is what fades."""
        damped = damp_changes(last, forecasts)
        damped[..., 0] = forecasts[..., 0] * DAMPING ** np.arange(1, forecasts.shape[1] + 1)
        return damped

    def course(self, outbreak: Outbreak, forecast: Array, errors: Array) -> Course:
        errors = np.concatenate([errors, 0 * errors[:1]])  # The last path is the central one.
        paths, days, _ = errors.shape
        factors = np.exp(np.minimum(forecast + errors, _HIGHEST_RISE)).transpose(1, 2, 0)
        memory = max(_MEMORY, outbreak.recovery_days or 0)
        cases = np.empty((paths, memory + 1 + days))
        cases[:, : memory + 1] = case_history(outbreak, memory)[-memory - 1 :]
        state = np.repeat(outbreak.compartments[:, -1:], paths, axis=1)
        flows, rates = np.empty((2, 3, paths, days))
        for day, surge in enumerate(highest_surge(days)):
            past = cases[:, : memory + 1 + day]
            usual = self._usual_flows(outbreak, past, state[1])
            wanted = np.maximum(factors[day] * (usual + TRICKLE) - TRICKLE, 0)
            wanted[0] *= state[0] / max(outbreak.susceptible[-1], 1)
            wanted[0] = np.minimum(wanted[0], surge * (wanted[0, -1] + TRICKLE))
            if (wait := outbreak.recovery_days) is not None:
                wanted[1] = np.maximum(_cases_between(past, wait - 1, wait) - wanted[2], 0)
            # SIRD cannot leave I = 0 by itself, but an outbreak that has ended can return.
            state[1] = np.maximum(state[1], wanted[0] / 2)
            today = rates[..., day] = _rates_for(wanted, state, outbreak.population)
            substeps = substeps_for(today).max()
            flows[..., day] = daily_flows(state[0], state[1], outbreak.population, today, substeps)
            state = np.maximum(state + state_change(flows[..., day]), 0)
            cases[:, memory + 1 + day] = past[:, -1] + flows[0, :, day]
        return Course(flows[:, :-1], rates[:, :-1])

    def _usual_flows(self, outbreak: Outbreak, cases: Array, infected: Array) -> Array:
        """The flows at which the series is zero, after the cumulative `cases` (row, day)."""
        days = len(outbreak.dates)
        mean_cases, mean_deaths = max(outbreak.cases[-1], 1) / days, outbreak.deaths[-1] / days
        load = np.maximum(_cases_between(cases, *_DYING), 0) / mean_cases
        return np.stack(
            [
                _cases_between(cases, *_INFECTIOUS),
                infected / _USUAL_STAY,
                mean_deaths * load ** _ELASTICITY[self.version],
            ]
        )


def _cases_between(cases: Array, latest: int, earliest: int) -> Array:
    return (cases[:, -1 - latest] - cases[:, -1 - earliest]) / (earliest - latest)


def _rates_for(flows: Array, state: Array, population: float) -> Array:
    """The β, γ, μ under which a day of SIRD gives about these flows."""
    susceptible, infected = state[:2]
    midday = np.maximum(infected + state_change(flows)[1] / 2, infected / 2)
    rates = np.minimum(flows / np.maximum(midday, 1e-9), _FASTEST_RATE)
    rates[0] *= population / np.maximum(susceptible, population / 10)
    return rates


class HeldRates(View):
    """The logarithms of a week's β, γ and μ, with no rescaling and no damping."""

    columns = LogRates.columns

    def series(self, outbreak: Outbreak) -> Array:
        rates = _known_rates(outbreak, WEEK)
        least = np.maximum(np.exp(-DEEPEST_FALL) * rates.mean(axis=0), 1e-9)
        return np.log(np.maximum(rates, least))

    def course(self, outbreak: Outbreak, forecast: Array, errors: Array) -> Course:
        return _driven(outbreak, np.exp(np.minimum(forecast + errors, np.log(_FASTEST_RATE))))


class DailyRates(View):
    """The paper's: each day's own rates, as they are."""

    columns = LogRates.columns
    smoothed = False

    def series(self, outbreak: Outbreak) -> Array:
        return _known_rates(outbreak, 1)

    def course(self, outbreak: Outbreak, forecast: Array, errors: Array) -> Course:
        forecast = np.clip(forecast, 0, _FASTEST_RATE)
        # Cut on both sides, so that keeping the rates positive does not raise them.
        return _driven(outbreak, forecast + np.clip(errors, -forecast, forecast))


def _known_rates(outbreak: Outbreak, window: int) -> Array:
    """(day, rate). Days on which nobody was infected keep the rates before them."""
    rates = pd.DataFrame(extract_rates([outbreak], window)[0].T)
    return rates.ffill().fillna(0).to_numpy()[window:]


def _driven(outbreak: Outbreak, rates: Array) -> Course:
    rates, start = rates.transpose(2, 0, 1), outbreak.compartments[:, -1]
    change = np.diff(simulate(start, rates) - start[:, None, None], axis=2, prepend=0)
    return Course(np.maximum([-change[0], change[2], change[3]], 0), rates)
