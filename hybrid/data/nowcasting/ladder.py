"""A robust chain ladder: the share of a value that is still missing at each delay."""

from dataclasses import dataclass

import numpy as np

from hybrid.data.nowcasting.revisions import Triangle
from hybrid.types import Array, Indices

FEWEST_LINKS = 3
"""With fewer releases at a delay, an outlier can't be told from the rule."""

_HALF_LIFE = 84
_TRIM = 0.3
TINY = 1e-300


@dataclass(frozen=True)
class Links:
    """For each delay, the share of the value one stride later that had not been reported yet."""

    missing: Array
    variance: Array
    """Of the estimate `missing`; or, in a pool, of the true shares of its series."""
    noise: Array
    """The variance of a single release's share."""
    volume: Array
    seen: Indices
    """The releases that show this delay."""

    @classmethod
    def of(cls, triangle: Triangle) -> "Links":
        linked = (triangle.reported >= 0) & (triangle.following > 0)
        linked &= linked.sum(axis=0) >= FEWEST_LINKS
        after = np.where(linked, triangle.following, 1.0)
        shares = np.where(linked, 1 - triangle.reported / after, np.inf)
        seen, recent = linked.sum(axis=0), recency(triangle) * linked
        weights = recent * np.sqrt(after)
        weights /= weights.sum(axis=0) + TINY

        # Outlying revisions are pulled in to the range of the ordinary ones, which is judged
        # with a longer memory. One more case in a small count is never an outlier.
        low, high = _ordinary_range(shares, np.sqrt(recent), seen)
        slack = triangle.is_count / after
        shares = np.minimum(np.maximum(shares, low - slack), high + slack)

        missing = (weights * shares).sum(axis=0)
        squares = weights * (shares - missing) ** 2
        variance = (weights * squares).sum(axis=0) * seen / np.maximum(seen - 1, 1)
        return cls(missing, variance, squares.sum(axis=0), (recent * after).sum(axis=0), seen)

    @classmethod
    def pooled(cls, members: list["Links"], is_count: bool) -> "Links":
        """The typical series, and how far series truly differ from it."""
        missing, variance, noise, volume, seen = (
            np.array([getattr(member, name) for member in members])
            for name in ("missing", "variance", "noise", "volume", "seen")
        )
        # Past a hundred cases, a larger series says no more about the others.
        weights = seen * (volume / (volume + 100) if is_count else 1.0)
        weights = weights / (weights.sum(axis=0) + TINY)
        typical = (weights * missing).sum(axis=0)
        between = (weights * ((missing - typical) ** 2 - variance)).sum(axis=0)
        between = np.maximum(between, (0.2 * np.minimum(abs(typical), 1 - typical)) ** 2)
        return cls(
            typical, between, (weights * noise).sum(axis=0), volume.sum(axis=0), seen.max(axis=0)
        )

    def toward(self, pool: "Links", is_count: bool) -> tuple[Array, Array]:
        """The missing shares and their noise, drawn to the pool's as far as they are in doubt."""
        doubt = self.variance + pool.noise / np.maximum(self.seen, 1) ** 2
        if is_count:
            doubt = doubt + abs(pool.missing * (1 - pool.missing)) / np.maximum(self.volume, 0.1)
        borrowed = np.where(self.seen > 0, doubt / (doubt + pool.variance + TINY), 1.0)
        borrowed = borrowed * (pool.seen > 0)
        missing = self.missing + borrowed * (pool.missing - self.missing)
        return np.minimum(missing, 1), self.noise + borrowed * (pool.noise - self.noise)


def _ordinary_range(shares: Array, weights: Array, seen: Indices) -> Array:
    """Two weighted quantiles at each delay, which always leave out its two extremes."""
    order, columns = shares.argsort(axis=0), np.arange(len(seen))
    below = weights[order, columns].cumsum(axis=0)
    ranks = (below < np.multiply.outer([_TRIM, 1 - _TRIM], below[-1:])).sum(axis=1)
    ranks = np.minimum(np.maximum(ranks, 1), np.maximum(seen - 2, 0))
    return np.where(seen > 0, shares[order[ranks, columns], columns], 0)


def recency(triangle: Triangle) -> Array:
    """A weight for each release, as a column. Old releases fade, because delays drift."""
    return 0.5 ** ((triangle.releases[-1] - triangle.releases[:, None]) / _HALF_LIFE)


def onward(links: Array, stride: int, combine: np.ufunc) -> Array:
    """Each delay's link combined with all that follow it, a stride apart."""
    padded = np.full(-(-len(links) // stride) * stride, float(combine.identity))
    padded[: len(links)] = links
    return combine.accumulate(padded.reshape(-1, stride)[::-1])[::-1].ravel()[: len(links)]
