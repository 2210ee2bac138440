"""Outbreaks with known parameters, solved by SciPy from the papers' own equations."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from hybrid.data.outbreak import Outbreak
from hybrid.types import Array

FIRST_DAY = pd.Timestamp("2021-01-01")
POPULATION = 1e6

CURVES = {
    "exponential": {"r": 0.06},
    "q-exponential": {"r": 0.6, "q": 0.65},
    "logistic": {"r": 0.11, "K": 20_000},
    "gompertz": {"r": 0.035, "K": 20_000},
    "richards": {"r": 0.16, "K": 20_000, "alpha": 0.4},
    "generalized-richards": {"r": 0.9, "K": 20_000, "alpha": 0.8, "q": 0.7},
    "beta-logistic": {"r": 0.5, "K": 30_000, "alpha": 1.5, "q": 0.8, "p": 2},
}
_SIR = {"beta": 0.6, "alpha": 0.92, "gamma": 0.1}
_SEIR = {"beta": 1.6, "alpha": 0.92, "kappa": 0.15, "gamma": 0.1}
_HIDDEN = {"mu": 0.9, "eta": 0.9, "sigma": 0.07}
MODELS = {
    "SIR": _SIR,
    "SIDR": _SIR | {"delta": 0.05},
    "SEIR": _SEIR,
    "SEIDR": _SEIR | {"delta": 0.05},
    "SAIR": _SIR | _HIDDEN,
    "SAIDR": _SIR | _HIDDEN | {"delta": 0.05},
    "SEAIDR": _SEIR | _HIDDEN | {"rho": 0.3, "delta": 0.05},
}


def solve(derivative, start, days: Array) -> Array:
    span = (days[0], days[-1])
    return solve_ivp(lambda _, y: derivative(*y), span, start, t_eval=days, rtol=1e-10, atol=1e-9).y


def growth_curve(name: str, days: Array, **changes: float) -> Array:
    """The cumulative curve, from 5 on day 0."""
    given = {"K": np.inf, "alpha": 1, "q": 1, "p": 1} | CURVES[name] | changes
    r, size, alpha, q, p = (given[key] for key in ("r", "K", "alpha", "q", "p"))
    if name == "gompertz":
        return solve(lambda c: r * c * np.log(size / c), [5.0], days)[0]
    return solve(lambda c: r * c**q * max(1 - (c / size) ** alpha, 0) ** p, [5.0], days)[0]


def compartment_curves(model: str, days: int, **changes: float) -> Array:
    """Cumulative cases, recoveries and deaths, from 10 infected on day 0."""
    given = {"mu": 0, "eta": 1, "kappa": 0, "rho": 1, "sigma": 0, "delta": 0}
    given |= MODELS[model] | changes
    names = ("beta", "alpha", "mu", "eta", "kappa", "rho", "sigma", "gamma", "delta")
    beta, alpha, mu, eta, kappa, rho, sigma, gamma, delta = map(given.get, names)

    def derivative(s, e, a, i, r, d):
        share = s / (POPULATION - d)
        by_i, by_a = beta * max(i, 0) ** alpha * share, mu * max(a, 0) ** eta * share
        to_i, to_a = (rho * kappa * e, (1 - rho) * kappa * e) if kappa else (by_i, by_a)
        return [
            -by_i - by_a,
            by_i + by_a - to_i - to_a,
            to_a - sigma * a,
            to_i - gamma * i / (1 - delta),
            gamma * i,
            gamma * i * delta / (1 - delta),
        ]

    hidden = 10 * bool(mu)
    *_, i, r, d = solve(
        derivative, [POPULATION - 10 - hidden, 0, hidden, 10, 0, 0], np.arange(days)
    )
    return np.array([i + r + d, r, d])


def sir_infections(r0: float, days: int, gamma: float = 0.1) -> Array:
    """Each day's infections, from 20 infected the day before."""

    def derivative(s, i):
        return [-r0 * gamma * s * i / POPULATION, (r0 * s / POPULATION - 1) * gamma * i]

    return -np.diff(solve(derivative, [POPULATION - 20, 20], np.arange(days + 1))[0])


def phased_infections(betas: list[float], days: int, gamma: float) -> Array:
    """Each day's infections under each β in turn for `days`, from 1,000 infected."""
    state, daily = [POPULATION - 1000, 1000], []
    for beta in betas:
        contact = beta / POPULATION
        course = solve(
            lambda s, i, c=contact: [-c * s * i, (c * s - gamma) * i], state, np.arange(days + 1)
        )
        state = course[:, -1]
        daily.extend(-np.diff(course[0]))
    return np.array(daily)


def with_recoveries(new_cases: Array, gamma: float, rng: np.random.Generator) -> Outbreak:
    """After 1,000 on day 0, cases that each recover after an exponential wait."""
    infected, recoveries = 1000, [0]
    for new in new_cases.astype(int):
        recoveries.append(rng.binomial([infected, new], -np.expm1([-gamma, -gamma / 2])).sum())
        infected += new - recoveries[-1]
    return outbreak(np.cumsum([1000, *new_cases]), np.cumsum(recoveries))


def noisy(expected: Array, spread: float, rng: np.random.Generator) -> Array:
    """Poisson counts whose means vary by a further `spread`, as a share of themselves."""
    factor = rng.gamma(spread**-2, spread**2, expected.shape) if spread else 1
    return rng.poisson(np.maximum(expected, 0) * factor).astype(float)


def noisy_totals(totals: Array, spread: float, rng: np.random.Generator) -> Array:
    first = totals[..., :1]
    return np.concatenate([first, noisy(np.diff(totals), spread, rng)], axis=-1).cumsum(axis=-1)


def outbreak(cases: Array, recovered: Array | None = None, deaths: Array | None = None) -> Outbreak:
    given = {"cases": cases, "recovered": recovered, "deaths": deaths}
    reported = {name: np.asarray(v, float) for name, v in given.items() if v is not None}
    series = {name: reported.get(name, np.zeros(len(cases))) for name in given}
    dates = pd.date_range(FIRST_DAY, periods=len(cases))
    return Outbreak("Simulated", POPULATION, dates, **series, reported=reported)
