"""How much a week may still change once no nowcast covers it. A peak that has passed may too."""

from collections.abc import Iterable

import numpy as np

from hybrid.data.nowcasting.estimate import SHORTEST_SPAN
from hybrid.data.nowcasting.revisions import Revisions
from hybrid.types import Array

_WEEKS = 52
_FOLLOWED_DAYS = 14
"""A week tells something only if it has been followed this long since."""
_FEWEST = 20
_LEVELS = (np.arange(100) + 0.5) / 100
_LARGEST = np.log(1.25)
"""A greater change mends a fault, such as a wrong column, and is no drift."""


def late_factors(series: Iterable[Revisions]) -> Array:
    """Equally likely factors on a reported week, if the last year's higher weeks show any."""
    changes = np.concatenate([np.empty(0), *map(_changes, series)])
    changes = changes[abs(changes) < _LARGEST]
    if len(changes) < _FEWEST or not changes.any():
        return np.empty(0)
    # Which way the next correction goes is not known.
    return np.exp(np.quantile(np.append(changes, -changes), _LEVELS))


def _changes(revisions: Revisions) -> Array:
    ends = revisions.days[-1] - 7 * np.arange(_WEEKS)
    ends = ends[ends + SHORTEST_SPAN + _FOLLOWED_DAYS <= revisions.last_release]
    days = ends[:, None] - np.arange(0, 7, revisions.cadence)
    then, now = (
        revisions.known(days, releases).sum(axis=1)
        for releases in (ends + SHORTEST_SPAN, np.full(len(ends), revisions.last_release))
    )
    is_known = (then > 0) & (now > 0)
    then, now = then[is_known], now[is_known]
    return np.log(now / then)[now >= np.median(now)] if len(now) else now
