"""Seven growth curves, all cases of the beta-logistic C′ = rC^q (1 − (C/K)^α)^p.

K runs off to infinity before a peak, and r as α nears 0, so least squares in the textbook
parameters crawls along curved valleys. A curve is held instead by what it does on one day in the
midst of the data, day 0. Each row of parameters has:

    ln C′    the logarithm of that day's incidence
    g        C′/C, its growth rate
    d        the rate at which saturation is slowing that growth; 0 means that K is infinite
    α, q, p  as above; α = 0 is Gompertz's curve

With x = C/C(0) the equation becomes x′ = g x^q (1 − (d/pg)(x^α − 1)/α)^p.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hybrid.numerics.rk4 import advance
from hybrid.types import Array, Indices

LOG_INCIDENCE, GROWTH, SLOWING, ALPHA, Q, P = range(6)

# Stands for 0 in (x^α − 1)/α and its inverse, which `expm1` and `log1p` keep exact.
_NEARLY_ZERO = 1e-9
_LOG_OF_NOTHING = -16
_LOWER = (-30.0, 1e-5, 1e-6, 1e-3, 0.0, 1.0)
_UPPER = (30.0, 3.0, 3.0, 10.0, 1.0, 5.0)
_DAYS_A_STEP, _FEWEST_STEPS, _MOST_STEPS = 4, 10, 40


@dataclass(frozen=True)
class Curve:
    name: str
    fixed: Mapping[int, float]
    largest_alpha: float = _UPPER[ALPHA]

    @property
    def free(self) -> Indices:
        return np.array([index for index in range(6) if index not in self.fixed])

    @property
    def saturates(self) -> bool:
        return SLOWING not in self.fixed

    @property
    def in_richards_family(self) -> bool:
        return Q in self.fixed

    @property
    def bounds(self) -> Array:
        """Lower and upper, as two rows; they are equal where a parameter is fixed."""
        bounds = np.array([_LOWER, _UPPER])
        bounds[1, ALPHA] = self.largest_alpha
        bounds[:, list(self.fixed)] = list(self.fixed.values())
        return bounds

    def rise(self, parameters: Array, days: Array) -> Array:
        """C(day) − C(0), as (row, day)."""
        _, growth, slowing, alpha, q, _ = parameters.T[:, :, None]
        if self.in_richards_family:
            log_ratio = _richards_terms(growth, slowing, alpha, days)[-1]
        elif self.saturates:
            log_ratio = _log_of_power(_integrate(parameters, days), 1 - q)
        else:
            log_ratio = _log_of_power(growth * days, 1 - q)
        return level(parameters)[:, None] * np.expm1(log_ratio)


CURVES = {
    curve.name: curve
    for curve in (
        Curve("exponential", {SLOWING: 0, ALPHA: _NEARLY_ZERO, Q: 1, P: 1}),
        Curve("q-exponential", {SLOWING: 0, ALPHA: _NEARLY_ZERO, P: 1}),
        Curve("logistic", {ALPHA: 1, Q: 1, P: 1}),
        Curve("gompertz", {ALPHA: _NEARLY_ZERO, Q: 1, P: 1}),
        Curve("richards", {Q: 1, P: 1}),
        Curve("generalized-richards", {P: 1}),
        Curve("beta-logistic", {}),
    )
}


def level(parameters: Array) -> Array:
    """C(0) of each row."""
    return np.exp(parameters[:, LOG_INCIDENCE]) / parameters[:, GROWTH]


def richards_slopes(parameters: Array, days: Array, count: int) -> Array:
    """Derivatives of the rise by the first `count` parameters, as (row, parameter, day)."""
    _, growth, slowing, alpha, _, _ = parameters.T[:, :, None]
    decay, elapsed, log_ratio = _richards_terms(growth, slowing, alpha, days)
    start = level(parameters)[:, None]
    rise = start * np.expm1(log_ratio)
    totals = start + rise
    amplified = totals / (1 - alpha * growth * elapsed)
    by_decay = growth * (days * (1 - decay * elapsed) - elapsed) / decay
    by_growth = amplified * (elapsed + alpha * by_decay)
    slopes = [rise, by_growth - rise / growth, amplified * by_decay]
    if count > ALPHA:
        slopes.append((growth * by_growth - totals * log_ratio) / alpha)
    return np.stack(slopes[:count], axis=1)


def textbook_parameters(curve: Curve, parameters: Array) -> dict[str, Array]:
    """Those of r, K, α, q and p that the curve has, for each row."""
    _, growth, slowing, alpha, q, p = parameters.T
    found = {"r": growth * level(parameters) ** (1 - q)}
    if curve.saturates:
        found["r"] = found["r"] * (1 + slowing / (p * alpha * growth)) ** p
        with np.errstate(over="ignore"):
            found["K"] = level(parameters) * np.exp(_log_of_power(p * growth / slowing, alpha))
    if curve.name == "gompertz":  # Written C′ = rC ln(K/C).
        found["r"] = slowing
    shapes = {"alpha": ALPHA, "q": Q, "p": P}
    return found | {name: parameters[:, i] for name, i in shapes.items() if i not in curve.fixed}


def inflection_day(parameters: Array) -> Array:
    """When the incidence of a saturating curve peaks: ∫ dC/C′, up to the C at which C″ = 0."""
    _, growth, slowing, alpha, q, p = parameters.T[:, :, None]
    crowding, q = slowing / (p * growth), np.maximum(q, 1e-6)
    at_peak = _log_of_power((q - p * crowding) / (crowding * (q + p * alpha)), alpha)
    nodes, weights = np.polynomial.legendre.leggauss(48)
    log_ratio = at_peak * (nodes + 1) / 2
    with np.errstate(over="ignore"):
        speed = growth * _headroom(log_ratio, crowding, alpha) ** p
        return (at_peak * np.exp((1 - q) * log_ratio) / speed) @ weights / 2


def _richards_terms(
    growth: Array, slowing: Array, alpha: Array, days: Array
) -> tuple[Array, Array, Array]:
    """The closed form for q = p = 1: αr, the days discounted at that rate, and ln x."""
    decay = slowing + alpha * growth
    elapsed = np.expm1(-decay * days) / -decay
    return decay, elapsed, np.log1p(-alpha * growth * elapsed) / -alpha


def _log_of_power(value: Array, exponent: Array) -> Array:
    """ln x, where (x^exponent − 1)/exponent = value; x is all but 0 where there is no such x."""
    exponent = np.maximum(exponent, _NEARLY_ZERO)
    return np.log1p(np.maximum(exponent * value, 1e-15 - 1)) / exponent


def _headroom(log_ratio: Array, crowding: Array, alpha: Array) -> Array:
    return np.maximum(1 - crowding / alpha * np.expm1(alpha * log_ratio), 0)


def _integrate(parameters: Array, days: Array) -> Array:
    """(x^(1−q) − 1)/(1−q), which bends so gently that long RK4 steps and cubics between do."""
    _, growth, slowing, alpha, q, p = np.ascontiguousarray(parameters.T)
    crowding, exponent = slowing / (p * growth), 1 - q

    def derivative(value: Array) -> Array:
        log_ratio = np.maximum(_log_of_power(value, exponent), _LOG_OF_NOTHING)
        return growth * _headroom(log_ratio, crowding, alpha) ** p

    reach = np.array([[min(days.min(), -1.0)], [max(days.max(), 1.0)]])
    steps = int(np.clip(np.abs(reach).max() / _DAYS_A_STEP, _FEWEST_STEPS, _MOST_STEPS))
    values = np.zeros((steps + 1, 2, len(parameters)))  # Into the past and the future at once.
    for step in range(steps):
        values[step + 1] = advance(derivative, values[step], reach / steps)
    # Slopes within three times a step's gain keep its cubic from turning back.
    gains, changes = np.diff(values, axis=0), derivative(values) * reach / steps
    limits = np.minimum(3 * gains, 0), np.maximum(3 * gains, 0)
    leaving, arriving = (np.clip(ends, *limits) - gains for ends in (changes[:-1], changes[1:]))

    side = (days > 0).astype(int)
    position = days / reach[side, 0] * steps
    before = np.minimum(position.astype(int), steps - 1)
    part = (position - before)[:, None]
    bend = (1 - part) * leaving[before, side] - part * arriving[before, side]
    return (values[before, side] + part * (gains[before, side] + (1 - part) * bend)).T
