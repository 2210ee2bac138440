"""Daily rates of the Brazilian states, beside a loop over `scipy.optimize.least_squares`."""

from itertools import pairwise

import numpy as np
import typer
from scipy.optimize import least_squares

from experiments.benchmarks.states import brazilian_states
from experiments.benchmarks.timing import print_row, timed
from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.rates import extract_rates
from hybrid.epidemic.sird import substeps_for
from hybrid.types import Array


def change_in_a_day(rates: list[float], state: list[float], substeps: int) -> list[float]:
    """RK4 on plain floats, which for one state is several times faster than on arrays."""
    beta, gamma, mu = rates
    contact, removal, step = beta / sum(state), gamma + mu, 1 / substeps
    infections = person_days = 0.0

    def slopes(infections: float, person_days: float) -> tuple[float, float]:
        active = state[1] + infections - removal * person_days
        return contact * (state[0] - infections) * active, active

    for _ in range(substeps):
        a1, b1 = slopes(infections, person_days)
        a2, b2 = slopes(infections + step / 2 * a1, person_days + step / 2 * b1)
        a3, b3 = slopes(infections + step / 2 * a2, person_days + step / 2 * b2)
        a4, b4 = slopes(infections + step * a3, person_days + step * b3)
        infections += step / 6 * (a1 + 2 * (a2 + a3) + a4)
        person_days += step / 6 * (b1 + 2 * (b2 + b3) + b4)
    return [-infections, infections - removal * person_days, gamma * person_days, mu * person_days]


def fit_day(before: Array, after: Array) -> Array:
    """Levenberg–Marquardt, from the rates that an Euler step would imply."""
    susceptible, infected = before[:2]
    if infected <= 0:
        return np.full(3, np.nan)
    state, change = before.tolist(), after - before
    guess = np.array([-change[0] * sum(state) / susceptible, change[2], change[3]]) / infected
    substeps = int(substeps_for(guess))

    def residuals(rates: Array) -> Array:
        return change_in_a_day(rates.tolist(), state, substeps) - change

    return least_squares(residuals, guess, method="lm").x


def fit_each_day(outbreaks: list[Outbreak]) -> Array:
    states = [outbreak.compartments.T for outbreak in outbreaks]
    return np.transpose([fit_day(*pair) for days in states for pair in pairwise(days)])


def main(states: int = 27) -> None:
    outbreaks, _ = brazilian_states(states).outbreaks()
    ours = timed(lambda: extract_rates(outbreaks, window=1), repeats=3)
    peer = timed(lambda: fit_each_day(outbreaks))
    rates = np.concatenate([own[:, 1:] for own in ours.result], axis=1)
    same = np.isclose(rates, peer.result, rtol=1e-4, atol=1e-6, equal_nan=True).all(axis=0)
    accuracy = f"the same to 0.01% on {same.sum():,} of {len(same):,} days"
    print_row(f"rates of {len(outbreaks)} states", ours, "`least_squares` loop", peer, accuracy)


if __name__ == "__main__":
    typer.run(main)
