"""Least squares for many compartment models, lengths of history and replicas in one batch."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from itertools import product

import numpy as np

from hybrid.epidemic.compartments import PARAMETERS, parameters_of, solve
from hybrid.epidemic.count_noise import CountNoise, deviance_residuals
from hybrid.numerics.levenberg_marquardt import Solution, least_squares
from hybrid.types import Array, Indices, Mask

_STEP = 1e-6
_RIDGE = 0.5
_GRID: dict[str, Iterable[float]] = {
    "beta": np.geomspace(0.08, 10, 12),
    "alpha": (0.5, 0.7, 0.85, 1.0),
    "gamma": (0.03, 0.12),
}


@dataclass(frozen=True, eq=False)
class Problems:
    """A batch of fits: each one's model, and the counts that it is to match."""

    kinds: Indices
    counts: Array
    """New counts (problem, series, report)."""
    used: Mask
    """Which of the counts take part."""
    noise: Array
    """Dispersion and clumping (problem, 2, series, 1), which weigh the counts."""

    def __getitem__(self, rows: Indices) -> "Problems":
        return Problems(self.kinds[rows], self.counts[rows], self.used[rows], self.noise[rows])


@dataclass(frozen=True, eq=False)
class Fitter:
    """Fits the logarithms of `PARAMETERS`; those that a model lacks or that are fixed stay put."""

    models: Sequence[str]
    fixed: Mapping[str, float]
    start: Mapping[str, float]
    cadence: int
    counts: Array
    """New counts (series, report) after the start."""
    used: Mask
    on_totals: bool
    """Match cumulative counts, as the paper does, instead of new counts by their likelihood."""

    @cached_property
    def free(self) -> Mask:
        """(model, parameter)"""
        own = [set(parameters_of(model)) - set(self.fixed) for model in self.models]
        return np.array([[name in names for name in PARAMETERS] for names in own])

    @cached_property
    def bounds(self) -> Array:
        """(2, model, parameter)"""
        ranges = np.array([(p.lower, p.upper) for p in PARAMETERS.values()]).T[:, None]
        held = [max(self.fixed.get(name, p.typical), 1e-300) for name, p in PARAMETERS.items()]
        return np.log(np.where(self.free, ranges, held))

    def totals(self, kinds: Indices, logs: Array) -> Array:
        """Cumulative counts (row, series, report), the start included."""
        days = self.counts.shape[1] * self.cadence
        with np.errstate(all="ignore"):
            return solve(self.models, kinds, np.exp(logs), self.start, days)[..., :: self.cadence]

    def up_to(self, cuts: Sequence[int]) -> Problems:
        """Every model on the first so many reports, cut by cut; nothing later sets a weight."""
        noise = np.array([self._noise(cut) for cut in cuts])
        used = self.used & (np.arange(self.counts.shape[1]) < np.array(cuts)[:, None, None])
        cut, kinds = np.divmod(np.arange(len(cuts) * len(self.models)), len(self.models))
        counts = np.broadcast_to(self.counts, (len(kinds), *self.counts.shape))
        return Problems(kinds, counts, used[cut], noise[cut])

    def errors(self, problems: Problems, totals: Array) -> Array:
        """Residuals (problem, series, report), also where the counts take no part."""
        if self.on_totals:
            return totals[..., 1:] - totals[..., :1] - problems.counts.cumsum(axis=2)
        dispersion, clumping = problems.noise.swapaxes(0, 1)
        with np.errstate(all="ignore"):
            return deviance_residuals(np.diff(totals), problems.counts, clumping) / dispersion**0.5

    def fit(self, problems: Problems, attempts: int, tolerance: float) -> Solution:
        """Each problem's best fit, from the `attempts` points of a grid that suit it best."""
        points = np.log([_with_typical(point) for point in product(*_GRID.values())])
        starts = np.clip(points, *self.bounds[:, :, None])
        kinds = np.repeat(np.arange(len(self.models)), len(points))
        totals = self.totals(kinds, starts.reshape(len(kinds), -1))
        totals = totals.reshape(len(self.models), len(points), *totals.shape[1:])
        chosen = []
        for row, kind in enumerate(problems.kinds):
            one = problems[np.array([row])]
            with np.errstate(over="ignore"):
                errors = np.where(one.used, self.errors(one, totals[kind]), 0)
                misfit = (errors**2).sum(axis=(1, 2))
            chosen.append(starts[kind, np.argsort(misfit)[:attempts]])
        return self.best_from(problems, np.array(chosen), tolerance)

    def best_from(self, problems: Problems, starts: Array, tolerance: float) -> Solution:
        """Each problem's best fit from its `starts` (problem, attempt, parameter)."""
        count, attempts, _ = starts.shape
        batch = problems[np.repeat(np.arange(count), attempts)]
        lower, upper = self.bounds[:, batch.kinds]
        # Marquardt's scaling lets a parameter that barely matters take a huge step, which fails
        # and stalls the others. Extra residuals that are always 0, yet have a slope, damp it.
        extra = len(PARAMETERS)

        def residuals(logs: Array, rows: Indices) -> Array:
            return np.pad(self._residuals(batch[rows], logs), ((0, 0), (0, extra)))

        def jacobian(logs: Array, rows: Indices) -> Array:
            errors, slopes = self.linearise(batch[rows], logs)
            ridge = _RIDGE * np.sqrt(np.mean(errors**2, axis=1))[:, None, None] * np.eye(extra)
            return np.concatenate([slopes, ridge], axis=2)

        solution = least_squares(
            residuals,
            starts.reshape(count * attempts, -1),
            lower=lower,
            upper=upper,
            jacobian=jacobian,
            tolerance=tolerance,
            max_iterations=60,
        )
        cost = np.nan_to_num(solution.sum_of_squares, nan=np.inf)
        cost = cost * np.where(solution.converged, 1, 1 + 10 * tolerance)
        best = np.arange(count) * attempts + cost.reshape(count, attempts).argmin(axis=1)
        return Solution(*(values[best] for values in astuple(solution)))

    def linearise(self, problems: Problems, logs: Array) -> tuple[Array, Array]:
        """Residuals, and their differences (problem, parameter, residual) where that is free."""
        rows, columns = np.nonzero(self.free[problems.kinds])
        shifted = logs[rows] + _STEP * np.eye(len(PARAMETERS))[columns]
        both = problems[np.concatenate([np.arange(len(logs)), rows])]
        base, moved = np.split(self._residuals(both, np.vstack([logs, shifted])), [len(logs)])
        slopes = np.zeros((*logs.shape, base.shape[1]))
        slopes[rows, columns] = (moved - base[rows]) / _STEP
        return base, slopes

    def _residuals(self, problems: Problems, logs: Array) -> Array:
        errors = self.errors(problems, self.totals(problems.kinds, logs))
        return np.where(problems.used, errors, 0).reshape(len(logs), -1)

    def _noise(self, cut: int) -> Array:
        seen = [new[:cut][used[:cut]] for new, used in zip(self.counts, self.used, strict=True)]
        noises = [
            CountNoise.between_neighbours(new) if len(new) > 4 else CountNoise() for new in seen
        ]
        return np.array([astuple(noise) for noise in noises]).T[:, :, None]


def _with_typical(point: Sequence[float]) -> list[float]:
    given = dict(zip(_GRID, point, strict=True))
    return [given.get(name, parameter.typical) for name, parameter in PARAMETERS.items()]
