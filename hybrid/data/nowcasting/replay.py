"""Nowcasting every past release of a series, to see how far off such nowcasts turn out."""

from dataclasses import dataclass

import numpy as np

from hybrid.data.nowcasting.ladder import TINY, Links, onward, recency
from hybrid.data.nowcasting.revisions import Triangle
from hybrid.types import Array, Mask

_POWER = 0.75
"""Errors grow with this power of the level: between counting noise (½) and a fixed share (1)."""

_LEAST_KNOWN = 0.01
_OUTLIER = 4


@dataclass(frozen=True)
class Replay:
    complete: Array
    """The share of the final value that is known at each delay."""
    unseen: float
    """The share that is guessed to arrive after the longest delay seen."""
    centre: Array
    """The latest release's point nowcasts."""
    scale: Array
    """The unit in which their errors are measured."""
    errors: Array
    """Past errors in such units, laid out as the triangle."""
    weights: Array
    spread: Array
    """The mean absolute error at each delay."""
    evidence: Array
    """The effective number of errors behind `spread`."""

    @classmethod
    def of(cls, triangle: Triangle, links: Links, pool: Links) -> "Replay":
        missing, noise = links.toward(pool, triangle.is_count)
        seen = np.maximum(links.seen, pool.seen) > 0
        tail = _unseen_tail(missing, seen, triangle)
        complete = onward(1 - missing - tail, triangle.stride, np.multiply)
        complete[: seen.argmax()] = complete[seen.argmax()]
        lacking, divisor = np.maximum(1 - complete, 0), np.maximum(complete, _LEAST_KNOWN)
        reported = np.maximum(triangle.reported, 0)
        ladder = reported / divisor
        unit = 1.0 if triangle.is_count else 0.01 * _typical(reported)
        neighbours = _from_neighbours(reported, ladder, divisor, triangle.week, unit)
        scale = (np.maximum(reported + lacking * neighbours, neighbours / 2) + unit) ** _POWER

        # A recent release has shown only a part of its error so far.
        columns = np.arange(len(complete))
        to_come = onward(noise + 1e-12, triangle.stride, np.add)
        shown = np.maximum(1 - to_come[np.minimum(triangle.now, columns[-1])] / to_come, 0.1)
        final = _latest(triangle, ladder)
        usable = np.isfinite(final + ladder) & (triangle.now >= columns + triangle.stride)
        weights = recency(triangle) * shown * usable
        total = weights.sum(axis=0)
        weights /= total + TINY
        units = scale * np.sqrt(shown)
        ladder_errors = np.where(usable, (final - ladder) / units, 0)
        neighbour_errors = np.where(usable, (final - neighbours) / units, 0)

        # The two estimates count by their past precision, but the neighbours have no say in a
        # value that is nearly complete.
        of_ladder = _mean_size(ladder_errors, weights) ** 2
        of_neighbours = _mean_size(neighbour_errors, weights) ** 2
        lean = np.minimum(of_ladder / (of_ladder + of_neighbours + TINY), 2 * lacking)
        lean = np.where(total > 0, lean, lacking)
        errors = ladder_errors + lean * (neighbour_errors - ladder_errors)
        return cls(
            complete,
            unseen=float(tail.sum()) / triangle.stride,
            centre=ladder[-1] + lean * (neighbours[-1] - ladder[-1]),
            scale=scale[-1],
            errors=errors,
            weights=weights,
            spread=_mean_size(errors, weights),
            evidence=(total > 0) / ((weights**2).sum(axis=0) + TINY),
        )


def _unseen_tail(missing: Array, seen: Mask, triangle: Triangle) -> Array:
    """In a young outbreak, no period is old enough to be final. Its late reports go on, halving."""
    edge = np.flatnonzero(seen)[-triangle.week :]
    if not edge.size:
        return np.zeros(len(missing))
    columns = np.arange(len(missing))
    halving = 0.5 ** ((columns - edge.mean()) / triangle.stride)
    return (columns > edge[-1]) * halving * max(missing[edge].mean(), 0)


def _typical(reported: Array) -> float:
    positive = reported[reported > 0]
    return float(positive.mean()) if positive.size else 1e-100


def _latest(triangle: Triangle, ladder: Array) -> Array:
    """Each cell's final value, as estimated from the last release in the triangle that has it."""
    periods = (triangle.days[-1, 0] - triangle.days) // triangle.cadence
    latest = np.full(periods.max() + 1, np.nan)
    known = np.isfinite(ladder)
    # Of repeated indices the last one wins, and rows run from the oldest release.
    latest[periods[known]] = ladder[known]
    return latest[periods]


def _from_neighbours(
    reported: Array, ladder: Array, complete: Array, week: int, unit: float
) -> Array:
    """Each value as foreseen from the periods before it: their weekday's level and their growth."""
    usual = _older(ladder, week)
    if week > 1:
        usual = np.where(np.isnan(before := _older(usual, week)), usual, (usual + before) / 2)
    both = np.isfinite(reported + usual)
    seen, foreseen = (
        _sum_of_older(np.where(both, values, 0), week) + 3 * unit
        for values in (reported, usual * complete)
    )
    # Days are compared with a nearer past than weeks are, so their growth is damped less.
    growth = (seen / foreseen).clip(0.25, 4) ** (0.9 if week > 1 else 0.5)
    return np.where(both, usual * growth, ladder)


def _older(values: Array, columns: int) -> Array:
    return np.concatenate([values[:, columns:], values[:, -columns:]], axis=1)


def _sum_of_older(values: Array, columns: int) -> Array:
    totals = values.cumsum(axis=1)
    return totals[:, np.minimum(np.arange(values.shape[1]) + columns, values.shape[1] - 1)] - totals


def _mean_size(errors: Array, weights: Array) -> Array:
    """The mean absolute error at each delay, in which an outlier counts as a merely large error."""
    sizes = np.abs(errors)
    mean = (weights * sizes).sum(axis=0)
    for _ in range(2):
        mean = (weights * np.minimum(sizes, _OUTLIER * mean)).sum(axis=0)
    return mean
