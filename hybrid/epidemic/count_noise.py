"""How far reported counts scatter around their expectation."""

from dataclasses import dataclass

import numpy as np

from hybrid.types import Array

_CLUMPING_GRID = np.concatenate([[0], np.geomspace(1e-5, 10, 25)])
_LEAST_LEVEL = 0.1
# With more, a fit would give up the large counts to follow the first few.
_MOST_CLUMPING_IN_WEIGHTS = 0.02
_LARGEST_MEAN = 1e12


@dataclass(frozen=True)
class CountNoise:
    """Negative-binomial counts of variance dispersion × (m + clumping × m²); Poisson by default."""

    dispersion: float = 1.0
    clumping: float = 0.0

    @classmethod
    def around(
        cls, expected: Array, counts: Array, parameters: int, cadence: int = 1
    ) -> "CountNoise":
        """The noise that explains a fit's residuals, and is at least Poisson's.

        Residuals that keep their sign for days tell less than independent ones, so the variance
        is raised until it also explains their weekly sums.
        """
        # Where a curve has all but vanished, one stray count must not set the scale.
        levels = np.maximum((expected + moving_average(counts, 7)) / 2, _LEAST_LEVEL)
        errors = counts - expected
        variances = levels + _CLUMPING_GRID[:, None] * levels**2
        dispersions = np.maximum((errors**2 / variances).mean(axis=1), 1)[:, None]
        scaled = dispersions * variances
        best = np.argmin((np.log(scaled) + errors**2 / scaled).sum(axis=1))
        standardized = errors / np.sqrt(variances[best])
        block = min(max(7 // cadence, 2), len(counts))
        sums = np.convolve(standardized, np.ones(block), "valid")
        spread = max(np.mean(standardized**2), np.mean(sums**2) / block)
        spread *= len(counts) / max(len(counts) - parameters, 1)
        return cls(max(float(spread), 1.0), float(_CLUMPING_GRID[best]))

    @classmethod
    def between_neighbours(cls, counts: Array) -> "CountNoise":
        """The noise that shows from one report to the next, to weigh counts alike in any model."""
        expected, middle = (counts[:-2] + counts[2:]) / 2, counts[1:-1]
        # The mean of two neighbours brings half a variance of its own, hence 1.5.
        clumping = min(cls.around(expected, middle, 0).clumping / 1.5, _MOST_CLUMPING_IN_WEIGHTS)
        levels = np.maximum(moving_average(counts, 7)[1:-1], _LEAST_LEVEL)
        spread = np.mean((middle - expected) ** 2 / (levels + clumping * levels**2)) / 1.5
        return cls(max(float(spread), 1.0), clumping)

    def draw(self, expected: Array, rng: np.random.Generator, whole: bool = True) -> Array:
        """Counts; or unless they are to be `whole`, only the scatter beyond Poisson's."""
        means = np.clip(expected, 1e-12, _LARGEST_MEAN)
        if self != CountNoise():
            excess = self.dispersion * (1 + self.clumping * means) - 1 + 1e-12
            means = np.minimum(rng.gamma(means / excess, excess), _LARGEST_MEAN)
        return rng.poisson(means).astype(float) if whole else means

    def replicas(self, expected: Array, count: int, rng: np.random.Generator) -> Array:
        return self.draw(np.broadcast_to(expected, (count, *expected.shape)), rng)


def deviance_residuals(expected: Array, counts: Array, clumping: Array | float) -> Array:
    """Residuals whose least squares is the greatest negative-binomial likelihood."""
    means, counts, k = np.maximum(expected, 0) + 1e-3, counts + 1e-3, clumping + 1e-12
    excess = counts - means
    deviance = counts * np.log1p(excess / means) - (counts + 1 / k) * np.log1p(
        k * excess / (1 + k * means)
    )
    return -np.sign(excess) * np.sqrt(2 * np.maximum(deviance, 0))


def moving_average(values: Array, window: int) -> Array:
    """Centred means of `window` values; near either end, of the nearest whole window."""
    window = min(window, len(values))
    means = np.convolve(values, np.ones(window) / window, "valid")
    return np.pad(means, (window // 2, (window - 1) // 2), "edge")
