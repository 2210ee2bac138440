"""Least squares of growth curves on cumulative counts, for one series or a thousand replicas."""

from dataclasses import astuple, dataclass, replace
from itertools import product

import numpy as np

from hybrid.epidemic.growth import GROWTH, LOG_INCIDENCE, Curve, level, richards_slopes
from hybrid.numerics.levenberg_marquardt import Solution, least_squares
from hybrid.types import Array, Indices

PARAMETER_SCALES = np.array([1.0, 0.01, 0.01, 0.1, 1.0, 1.0])

# A first total above this share of the last is taken to hold earlier waves.
_CARRIED_OVER = 0.05
_NODE_COUNTS = (10, 14, 20, 28, 40)


@dataclass(frozen=True, eq=False)
class Segment:
    """The reports that curves are fitted to."""

    days: Array
    """Counted from the curves' day 0, the report by which half of the segment's rise was in."""
    totals: Array
    cadence: int
    has_offset: bool
    """Whether a curve sits on a free constant, which stands for the waves before it."""

    @classmethod
    def of(cls, totals: Array, first: int, cadence: int = 1) -> "Segment":
        """From daily `totals`, the reports from day `first` to the end."""
        days = np.arange(len(totals) - 1, first - 1, -cadence)[::-1]
        kept = totals[days]
        middle = days[np.searchsorted(kept, (kept[0] + kept[-1]) / 2)]
        earlier = days[0] >= cadence and totals[days[0] - cadence] > 0
        has_offset = bool(earlier or kept[0] > _CARRIED_OVER * kept[-1])
        return cls((days - middle).astype(float), kept, cadence, has_offset)

    def fitted(self, curve: Curve, parameters: Array, days: Array) -> Array:
        """The totals (row, day) of curves that were fitted to these reports."""
        offset = level(parameters)
        if self.has_offset:
            offset = (self.totals - curve.rise(parameters, self.days)).mean(axis=1)
        return offset[:, None] + curve.rise(parameters, days)

    def increments(self, totals: Array) -> Array:
        """What each report adds; a first total that holds earlier waves adds nothing."""
        return np.diff(totals, prepend=totals[..., :1] if self.has_offset else 0)


@dataclass(frozen=True, eq=False)
class _Targets:
    """Series reduced to what a smooth curve must match: `roots` × its values on `days`."""

    days: Array
    roots: Array
    values: Array
    unexplained: Array | float = 0.0


def fit_curve(curve: Curve, segment: Segment, guesses: Array | None = None) -> Solution:
    """The best fit, as a batch of one, from the most promising of a grid and from `guesses`."""
    starts = promising_starts(curve, segment)
    if guesses is not None:
        starts = np.vstack([starts[:1], np.clip(guesses, *curve.bounds)])
    values = np.broadcast_to(segment.totals, (len(starts), len(segment.days)))
    targets = _Targets(segment.days, np.ones(len(segment.days)), values)
    return best_of(_solve(curve, targets, segment.has_offset, starts, 1e-7, 100))


def refit_curve(curve: Curve, segment: Segment, fit: Array, replicas: Array) -> Solution:
    """Fit each of `replicas` (replica, report), starting from the parameters `fit` (1, 6)."""
    targets = _reduce(curve, segment, fit, replicas)
    starts = np.repeat(fit, len(replicas), axis=0)
    return _solve(curve, targets, segment.has_offset, starts, 1e-4, 40)


def best_of(solution: Solution) -> Solution:
    """The closest of several attempts at one problem, as a batch of one."""
    # Of attempts that end at the same cost, one that converged is to be preferred.
    cost = solution.sum_of_squares * np.where(solution.converged, 1, 1 + 1e-5)
    best = np.argsort(cost)[:1]
    return Solution(*(values[best] for values in astuple(solution)))


def promising_starts(curve: Curve, segment: Segment) -> Array:
    """Try shapes from brisk to slow; the height that suits each is a linear regression."""
    rates = np.array([0.2, 1, 3, 8, 20]) / np.ptp(segment.days)
    grid = [(0, g, d, alpha, 0.8, 1.2) for g, d, alpha in product(rates, rates, (0.2, 1))]
    starts = np.unique(np.clip(grid, *curve.bounds), axis=0)
    with np.errstate(all="ignore"):
        shapes, totals = curve.rise(starts, segment.days), segment.totals
        if segment.has_offset:
            shapes, totals = shapes - shapes.mean(axis=1, keepdims=True), totals - totals.mean()
        else:
            shapes += level(starts)[:, None]
        heights = shapes @ totals / (shapes**2).sum(axis=1)
        misfit = ((heights[:, None] * shapes - totals) ** 2).sum(axis=1)
        starts[:, LOG_INCIDENCE] = np.log(np.maximum(heights, 1e-12))
    return starts[np.argsort(misfit)[:3]]


def _reduce(curve: Curve, segment: Segment, fit: Array, replicas: Array) -> _Targets:
    """Swap a sum of squares over every report for a Gaussian quadrature of it on a few days.

    A smooth curve is a polynomial to within far less than the noise, so only a replica's
    projection on polynomials bears on its fit. This takes the fewest nodes that reproduce `fit`.
    """
    days = segment.days
    shape = curve.rise(fit, days)[0]
    negligible = 1e-6 * np.ptp(segment.totals)  # Poisson noise has a variance of 1 a count.
    for count in _NODE_COUNTS:
        if 2 * count > len(days):
            break
        nodes, basis = _gauss_rule(days, count)
        roots = basis.sum(axis=0)
        if np.mean((basis @ (roots * curve.rise(fit, nodes)[0]) - shape) ** 2) < negligible / count:
            values = replicas @ basis
            rest = np.einsum("ij,ij->i", replicas, replicas) - (values**2).sum(axis=1)
            return _Targets(nodes, roots, values, np.maximum(rest, 0))
    return _Targets(days, np.ones(len(days)), replicas)


def _gauss_rule(days: Array, count: int) -> tuple[Array, Array]:
    """Golub and Welsch's nodes for sums over `days`, and an orthonormal polynomial for each."""
    scaled = 2 * (days - days[0]) / np.ptp(days) - 1
    polynomials = np.linalg.qr(np.polynomial.chebyshev.chebvander(scaled, count - 1))[0]
    nodes, rotation = np.linalg.eigh(polynomials.T @ (days[:, None] * polynomials))
    return nodes, polynomials @ rotation


def _solve(
    curve: Curve,
    targets: _Targets,
    has_offset: bool,
    starts: Array,
    tolerance: float,
    max_iterations: int,
) -> Solution:
    free, (lower, upper) = curve.free, curve.bounds
    constant = targets.roots / np.linalg.norm(targets.roots)

    def complete(values: Array) -> Array:
        parameters = np.tile(lower, (len(values), 1))
        parameters[:, free] = values
        return parameters

    def without_constant(values: Array) -> Array:
        return values - (values @ constant)[..., None] * constant

    def residuals(values: Array, rows: Indices) -> Array:
        parameters = complete(values)
        rise = curve.rise(parameters, targets.days)
        if has_offset:
            return without_constant(targets.roots * rise - targets.values[rows])
        return targets.roots * (rise + level(parameters)[:, None]) - targets.values[rows]

    def jacobian(values: Array, _: Indices) -> Array:
        parameters = complete(values)
        slopes = richards_slopes(parameters, targets.days, len(free))
        if has_offset:
            return without_constant(targets.roots * slopes)
        slopes[:, LOG_INCIDENCE] += level(parameters)[:, None]
        slopes[:, GROWTH] -= (level(parameters) / parameters[:, GROWTH])[:, None]
        return targets.roots * slopes

    solution = least_squares(
        residuals,
        starts[:, free],
        lower=lower[free],
        upper=upper[free],
        jacobian=jacobian if curve.in_richards_family else None,
        scale=PARAMETER_SCALES[free],
        tolerance=tolerance,
        max_iterations=max_iterations,
    )
    on_bound = np.zeros(starts.shape, bool)
    on_bound[:, free] = solution.on_bound
    return replace(
        solution,
        parameters=complete(solution.parameters),
        sum_of_squares=solution.sum_of_squares + targets.unexplained,
        on_bound=on_bound,
    )
