"""What the series of one signal know together about their delays."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from hybrid.data.nowcasting.estimate import MEDIAN, SCORES, WEEKLY_PERSISTENCE
from hybrid.data.nowcasting.ladder import Links
from hybrid.data.nowcasting.replay import Replay
from hybrid.data.nowcasting.revisions import Revisions, Triangle
from hybrid.types import Array, Indices

_MOST_SERIES = 32
_LEVELS = ndtr(SCORES)
_STUDENT = stdtrit(4, _LEVELS)
"""The shape of errors until some are seen. Its mean absolute value is 1."""

_PRIOR_ERRORS = 20
_SHAPES = 3
_POOL_ERRORS = 4
"""The pool's spread weighs as much as this many of a series' own errors."""


@dataclass(frozen=True)
class PooledErrors:
    """What past nowcasts of one cadence came to."""

    links: Links
    stride: int
    spread: Array
    shapes: Array
    """Quantiles of the error over its spread, in a value's first week, its second, and later."""
    first: int
    """The column in which values usually first appear."""
    shared: float
    falls: bool
    """Whether values are ever revised downward."""

    @classmethod
    def of(cls, triangles: list[Triangle]) -> "PooledErrors":
        own = [Links.of(triangle) for triangle in triangles]
        links = Links.pooled(own, triangles[0].is_count)
        replays = [Replay.of(*pair, links) for pair in zip(triangles, own, strict=True)]
        evidence = np.array([replay.evidence for replay in replays])
        roots = np.sqrt([replay.spread for replay in replays])
        spread = ((evidence * roots).sum(axis=0) / np.maximum(evidence.sum(axis=0), 1)) ** 2
        units = [drawn_toward(spread, replay) for replay in replays]

        week = triangles[0].week
        first = int(np.argmax(links.seen >= links.seen.max() / 2))
        young = slice(first, first + (_SHAPES + 1) * week)
        errors = np.vstack(
            [
                r.errors[:, young] / np.where(u > 0, u, np.inf)[young]
                for r, u in zip(replays, units, strict=True)
            ]
        )
        weights = np.vstack([(r.weights * r.evidence * (r.spread > 0))[:, young] for r in replays])
        ages = np.minimum(np.arange(errors.shape[1]) // week, _SHAPES - 1)
        shapes = [_shape(errors[:, ages == a], weights[:, ages == a]) for a in range(_SHAPES)]
        return cls(
            links,
            triangles[0].stride,
            spread,
            np.array(shapes),
            first,
            _shared(errors[:, : week + 1], weights[:, : week + 1], week),
            any((np.maximum(t.following, 0) < t.reported).any() for t in triangles),
        )

    def shape(self, columns: Indices, week: int) -> Array:
        return self.shapes[((columns - self.first) // week).clip(0, _SHAPES - 1)]


@dataclass(frozen=True)
class DelayPool:
    revised: bool
    """Whether any of the series shows a revision."""
    last_release: int
    errors: dict[tuple[int, int], PooledErrors]
    """By cadence and stride: only series that are published alike can be compared."""


def learn_delays(series: Iterable[Revisions]) -> DelayPool:
    """Pool all the series of one signal. Of very many, an even sample of all sizes is enough."""
    published = [revisions for revisions in series if len(revisions.days)]
    last_release = max((revisions.last_release for revisions in published), default=0)
    if not any(revisions.revised for revisions in published):
        return DelayPool(False, last_release, {})
    published.sort(key=_size)
    step = -(-len(published) // _MOST_SERIES)
    alike: dict[tuple[int, int], list[Triangle]] = {}
    for triangle in map(Triangle.of, published[::-step]):
        alike.setdefault((triangle.cadence, triangle.stride), []).append(triangle)
    errors = {key: PooledErrors.of(triangles) for key, triangles in alike.items()}
    return DelayPool(True, last_release, errors)


def drawn_toward(usual: Array, replay: Replay) -> Array:
    """A series' spread. Roots are averaged, so that one that errs grossly widens few others."""
    weight = replay.evidence / (replay.evidence + _POOL_ERRORS)
    return (weight * np.sqrt(replay.spread) + (1 - weight) * np.sqrt(usual)) ** 2


def _size(revisions: Revisions) -> tuple[float, float, float]:
    """An order that depends neither on the file's, nor on whether it repeats unchanged rows."""
    values, is_next_day = np.nan_to_num(revisions.values), np.diff(revisions.days) > 0
    newest = np.append(is_next_day, True)
    changed = np.append(True, is_next_day | (np.diff(values) != 0))
    return (
        float(values[newest].sum()),
        float(values[newest] @ revisions.days[newest]),
        float((values[changed] + 1) @ revisions.as_of[changed]),
    )


def _shape(errors: Array, weights: Array) -> Array:
    errors, weights = errors[weights > 0], weights[weights > 0]
    if not errors.size:
        return _STUDENT
    order = errors.argsort()
    below = weights[order].cumsum() - weights[order] / 2
    count = weights.sum()
    seen = np.interp(_LEVELS * count, below, errors[order])
    seen -= seen[MEDIAN]  # One series' bias is not another's.
    # The far tails need more errors than the middle does before they can be believed.
    trust = count / (count + _PRIOR_ERRORS + 1 / np.minimum(_LEVELS, 1 - _LEVELS))
    return np.sort(trust * seen + (1 - trust) * _STUDENT)


def _shared(errors: Array, weights: Array, week: int) -> float:
    """From the correlation of neighbouring periods' errors within a release."""
    pairs = np.minimum(weights[:, 1:], weights[:, :-1])
    bounded = errors.clip(-3, 3)
    young, old = bounded[:, :-1], bounded[:, 1:]
    product = (pairs * young * old).sum() + 0.3 * _PRIOR_ERRORS
    square = (pairs * (young**2 + old**2)).sum() / 2 + _PRIOR_ERRORS
    return float(np.clip(product / square / WEEKLY_PERSISTENCE ** (1 / week), 0.05, 0.95))
