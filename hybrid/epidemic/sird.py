"""The SIRD model: S′ = −βSI/N, I′ = βSI/N − (γ+μ)I, R′ = γI, D′ = μI.

States hold S, I, R, D along their first axis, and rates hold β, γ, μ along theirs.
"""

import numpy as np

from hybrid.numerics.rk4 import advance
from hybrid.types import Array, Indices

RATE_NAMES = ("beta", "gamma", "mu")

# Rate × step length. This keeps a day's RK4 error near a millionth of the infected.
_LONGEST_STEP = 0.15
_MOST_SUBSTEPS = 32


def substeps_for(rates: Array) -> Indices:
    """RK4 steps a day, as a power of two: one step cannot remove more than 73% of I."""
    needed = np.clip(np.nan_to_num(rates.sum(axis=0)) / _LONGEST_STEP, 1, _MOST_SUBSTEPS)
    return (2 ** np.ceil(np.log2(needed))).astype(np.intp)


def daily_flows(
    susceptible: Array, infected: Array, population: Array | float, rates: Array, substeps: int
) -> Array:
    """One day's infections, recoveries and deaths, along the first axis.

    Integrates infections and person-days, a linear change of variables that leaves RK4's result
    as it is, but spares it from subtracting nearly equal populations.
    """
    beta, gamma, mu = rates
    contact, removal = beta / population, gamma + mu

    def derivative(totals: Array) -> Array:
        infections, person_days = totals
        active = infected + infections - removal * person_days
        return np.stack([contact * (susceptible - infections) * active, active])

    start: Array = np.zeros((2, *np.broadcast_shapes(susceptible.shape, beta.shape)))
    infections, person_days = advance(derivative, start, substeps=substeps)
    return np.stack([infections, gamma * person_days, mu * person_days])


def state_change(flows: Array) -> Array:
    """What infections, recoveries and deaths do to S, I, R and D."""
    infections, recoveries, deaths = flows
    return np.stack([-infections, infections - recoveries - deaths, recoveries, deaths])


def simulate(state: Array, rates: Array) -> Array:
    """Drive one state (4,) with daily rates (3, path, day); the states (4, path, day) after."""
    _, paths, days = rates.shape
    population = float(state.sum())
    current = np.repeat(state[:, None], paths, axis=1).astype(float)
    states = np.empty((4, paths, days))
    substeps = substeps_for(rates)
    for day in range(days):
        for count in np.unique(substeps[:, day]):
            group = substeps[:, day] == count
            susceptible, infected = current[:2, group]
            flows = daily_flows(susceptible, infected, population, rates[:, group, day], count)
            current[:, group] += state_change(flows)
        np.maximum(current, 0, out=current)  # Rounding, once a compartment is all but empty.
        states[:, :, day] = current
    return states


def reproduction_number(rates: Array, susceptible_share: Array | float) -> Array:
    """Rₜ = βS / (N(γ+μ)); NaN where nobody leaves I."""
    beta, gamma, mu = rates
    return beta * susceptible_share / np.where(gamma + mu > 0, gamma + mu, np.nan)
