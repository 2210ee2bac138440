"""Fernandes' seven nested models, declared as flows between compartments, and their solver.

S is susceptible, E exposed, A asymptomatic, I infected, R recovered and D dead. Those who recover
from A go to U, because no report counts them. Reported cases are I + R + D.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from inspect import signature

import numpy as np

from hybrid.numerics.rk4 import trajectory
from hybrid.types import Array, Indices

COMPARTMENTS = "SEAIRDU"


@dataclass(frozen=True)
class Parameter:
    meaning: str
    lower: float
    upper: float
    typical: float


PARAMETERS = {
    "beta": Parameter("transmission by the infected", 1e-3, 50, 0.3),
    "alpha": Parameter("mixing exponent of the infected", 0.1, 1, 0.9),
    "mu": Parameter("transmission by the asymptomatic", 1e-3, 50, 0.1),
    "eta": Parameter("mixing exponent of the asymptomatic", 0.1, 1, 0.9),
    "kappa": Parameter("rate of leaving incubation", 0.02, 1.5, 1 / 7),
    "rho": Parameter("share with symptoms", 0.01, 1, 1 / 6),
    "sigma": Parameter("recovery rate of the asymptomatic", 0.02, 1, 1 / 14),
    "gamma": Parameter("recovery rate of the infected", 1e-3, 1, 0.1),
    "delta": Parameter("chance that an infected person dies", 1e-5, 0.6, 0.03),
}


@dataclass(frozen=True)
class Flow:
    """People a day: `rate` × source. The rate's arguments name the parameters that it uses."""

    source: str
    target: str
    rate: Callable[..., Array]
    carrier: str | None = None
    """Makes this an infection, of `rate` × carrier^exponent × the source's share of the living."""

    @cached_property
    def parameters(self) -> list[str]:
        return list(signature(self.rate).parameters)


_EXPONENTS = {"I": "alpha", "A": "eta"}


def _infection(target: str, carrier: str) -> Flow:
    return Flow("S", target, (lambda beta: beta) if carrier == "I" else (lambda mu: mu), carrier)


_ONSET = Flow("E", "I", lambda kappa: kappa)
_ONSET_WITH_SYMPTOMS = Flow("E", "I", lambda kappa, rho: rho * kappa)
_ONSET_WITHOUT = Flow("E", "A", lambda kappa, rho: (1 - rho) * kappa)
_RECOVERY = Flow("I", "R", lambda gamma: gamma)
_UNSEEN_RECOVERY = Flow("A", "U", lambda sigma: sigma)
_DEATH = Flow("I", "D", lambda gamma, delta: gamma * delta / (1 - delta))

_SIR = (_infection("I", "I"), _RECOVERY)
_SEIR = (_infection("E", "I"), _ONSET, _RECOVERY)
_SAIR = (*_SIR, _infection("A", "A"), _UNSEEN_RECOVERY)
MODELS = {
    "SIR": _SIR,
    "SIDR": (*_SIR, _DEATH),
    "SEIR": _SEIR,
    "SEIDR": (*_SEIR, _DEATH),
    "SAIR": _SAIR,
    "SAIDR": (*_SAIR, _DEATH),
    "SEAIDR": (
        _infection("E", "I"),
        _infection("E", "A"),
        _ONSET_WITH_SYMPTOMS,
        _ONSET_WITHOUT,
        _RECOVERY,
        _UNSEEN_RECOVERY,
        _DEATH,
    ),
}


def parameters_of(model: str) -> list[str]:
    used = {name for flow in MODELS[model] for name in flow.parameters}
    used |= {_EXPONENTS[flow.carrier] for flow in MODELS[model] if flow.carrier}
    return [name for name in PARAMETERS if name in used]


def has_compartment(model: str, compartment: str) -> bool:
    return any(flow.target == compartment for flow in MODELS[model])


def solve(
    models: Sequence[str], kinds: Indices, parameters: Array, start: Mapping[str, float], days: int
) -> Array:
    """Cumulative `FLOWS` (row, series, day), where row i follows `models[kinds[i]]`.

    `start` holds S, I, R and D on day 0. Nobody is exposed, and a model with A starts it at I.
    Different models go through RK4 together: a flow that a row's model lacks has a rate of 0.
    """
    values = dict(zip(PARAMETERS, parameters.T, strict=True))
    rates = _rates_by_route(models, kinds, values)
    carriers = sorted({carrier for _, _, carrier in rates if carrier})
    exponents = np.array([values[_EXPONENTS[carrier]] for carrier in carriers])
    place = COMPARTMENTS.index
    carrier_rows, susceptible, dead = [place(c) for c in carriers], place("S"), place("D")
    # Each flow is its rate times one row of the state, or of the forces stacked below it.
    drivers = np.array(
        [len(COMPARTMENTS) + carriers.index(c) if c else place(s) for s, _, c in rates]
    )
    unit = np.eye(len(COMPARTMENTS))
    effects = np.array([unit[place(target)] - unit[place(source)] for source, target, _ in rates]).T
    speeds, population = np.array(list(rates.values())), sum(start.values())

    def derivative(state: Array) -> Array:
        forces = np.maximum(state.take(carrier_rows, axis=0), 1e-12) ** exponents
        forces *= state[susceptible] / (population - state[dead])
        return effects @ (speeds * np.concatenate([state, forces]).take(drivers, axis=0))

    state = np.array([np.full(len(kinds), start.get(name, 0.0)) for name in COMPARTMENTS])
    state[place("A")] = np.array([has_compartment(m, "A") for m in models])[kinds] * start["I"]
    state[susceptible] -= state[place("A")]
    states = trajectory(derivative, state, days)
    infected, recovered, deaths = (states[:, place(name)].T for name in "IRD")
    return np.stack([infected + recovered + deaths, recovered, deaths], axis=1)


def _rates_by_route(
    models: Sequence[str], kinds: Indices, values: dict[str, Array]
) -> dict[tuple[str, str, str | None], Array]:
    rates: dict[tuple[str, str, str | None], Array] = {}
    for kind in np.unique(kinds):
        for flow in MODELS[models[kind]]:
            rate = flow.rate(*(values[name] for name in flow.parameters))
            route = (flow.source, flow.target, flow.carrier)
            rates[route] = rates.get(route, 0.0) + (kinds == kind) * rate
    return rates
