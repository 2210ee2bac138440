"""The nowcast of a series whose revisions are known."""

import numpy as np

from hybrid.data.days import iso
from hybrid.data.nowcasting.estimate import MEDIAN, SCORES, SHORTEST_SPAN, Basis, Nowcast
from hybrid.data.nowcasting.ladder import FEWEST_LINKS, Links
from hybrid.data.nowcasting.pool import DelayPool, PooledErrors, drawn_toward
from hybrid.data.nowcasting.replay import Replay
from hybrid.data.nowcasting.revisions import Revisions, Triangle
from hybrid.errors import HybridError
from hybrid.types import Array, Indices

_SETTLED = 0.02


def nowcast(revisions: Revisions, pool: DelayPool) -> Nowcast:
    """What the last periods will come to, from this series' revisions and those in `pool`."""
    if not len(revisions.days):
        raise HybridError("There is nothing to nowcast: no row was published by this day.")
    if not (pool.revised or revisions.revised):
        return _as_reported(revisions, Basis.NO_REVISIONS, "No value was ever revised")

    triangle = Triangle.of(revisions)
    pooled = pool.errors.get((triangle.cadence, triangle.stride))
    pooled = pooled or PooledErrors.of([triangle])
    links = Links.of(triangle)
    seen = np.maximum(links.seen, pooled.links.seen)
    if not seen.any():
        cause = (
            "There are too few revisions to learn the reporting delay from (it takes "
            f"{FEWEST_LINKS} releases that were each followed by another a week or more later)"
        )
        return _as_reported(revisions, Basis.TOO_FEW_REVISIONS, cause)
    if pool.last_release - revisions.last_release > 2 * triangle.stride * triangle.cadence:
        cause = f"No release since {iso(revisions.last_release)} has changed this series"
        return _as_reported(revisions, Basis.REVISIONS, cause)
    published = np.flatnonzero(np.isfinite(triangle.reported[-1]))
    span = SHORTEST_SPAN // triangle.cadence
    if not published.size or published[0] + span > len(seen):
        cause = "The latest release has no value for its last months"
        return _as_reported(revisions, Basis.REVISIONS, cause)

    replay = Replay.of(triangle, links, pooled.links)
    unsettled = published[abs(1 - replay.complete[published]) > _SETTLED]
    end = max(published[0] + span, unsettled.max(initial=0) + 1)
    columns = published[published < end][::-1]
    reported = triangle.reported[-1, columns]
    quantiles = _quantiles(replay, pooled, columns, triangle.week)
    quantiles = np.maximum(quantiles, 0 if pooled.falls else reported.clip(0)[:, None])
    delays, complete = triangle.delays[columns[::-1]], replay.complete[columns[::-1]]
    return Nowcast(
        Basis.REVISIONS,
        triangle.days[-1, columns],
        reported,
        quantiles,
        revisions.is_count,
        pooled.shared,
        negligible=_is_negligible(reported, quantiles[:, MEDIAN], triangle.week),
        completeness=dict(zip(delays.tolist(), complete.tolist(), strict=True)),
        settled_days=int((triangle.delays[unsettled] + triangle.cadence).max(initial=0)),
        notes=_notes(replay, links, seen, published[0]),
    )


def _quantiles(replay: Replay, pooled: PooledErrors, columns: Indices, week: int) -> Array:
    evidence = replay.evidence
    spread = drawn_toward(pooled.spread, replay)
    # The errors were measured on the releases that the estimates came from, which flatters them.
    spread *= 1 + FEWEST_LINKS / np.maximum(evidence, FEWEST_LINKS)
    # A delay shorter than any seen is no surer than the shortest.
    spread[: np.argmax(spread > 0)] = 2 * spread[np.argmax(spread > 0)]
    width = np.hypot(spread * replay.scale, replay.unseen * replay.centre)
    return replay.centre[columns, None] + width[columns, None] * pooled.shape(columns, week)


def _is_negligible(reported: Array, expected: Array, week: int) -> bool:
    """Whether each of the last two weeks is expected to stay about as it is.

    Revisions that go either way are only noise, which a model sees in the series itself.
    """
    totals = [
        (reported[span].clip(0).sum(), expected[span].sum())
        for span in (slice(-week, None), slice(-2 * week, -week))
    ]
    return all(abs(final - so_far) <= _SETTLED * so_far for so_far, final in totals)


def _notes(replay: Replay, links: Links, seen: Indices, newest: int) -> tuple[str, ...]:
    notes = []
    if not links.seen.any():
        notes.append("This series has too few revisions of its own, and takes the others' delay.")
    if not seen[newest] and replay.complete[np.argmax(seen > 0)] < 1 - _SETTLED:
        notes.append(
            "Too few values were published as early as the last one, so its nowcast is a rough one."
        )
    if replay.unseen > _SETTLED:
        notes.append(
            "Values were still rising at the longest delay seen so far, so the nowcast may be too "
            f"low. It assumes that another {replay.unseen:.0%} arrives later."
        )
    return tuple(notes)


def _as_reported(revisions: Revisions, basis: Basis, cause: str) -> Nowcast:
    cadence, last = revisions.cadence, int(revisions.days[-1])
    if revisions.listed_until is not None:
        last += (revisions.listed_until - last) // cadence * cadence
    days = np.arange(last, last - SHORTEST_SPAN, -cadence)
    values = revisions.known(days[None], np.array([revisions.last_release]))[0]
    known = np.flatnonzero(np.isfinite(values))[::-1]
    quantiles = np.repeat(values[known, None].clip(0), len(SCORES), axis=1)
    notes = (f"{cause}, so the last periods are taken as reported.",)
    return Nowcast(basis, days[known], values[known], quantiles, revisions.is_count, notes=notes)
