"""Surveillance with a known reporting delay."""

from dataclasses import replace

import numpy as np

from hybrid.data.nowcasting.revisions import Revisions

TODAY = 20_000
WEEKLY = (0.6, 0.25, 0.1, 0.05)
DAILY = tuple(np.diff(1 - np.exp(-np.arange(22) / 4)) / (1 - np.exp(-21 / 4)))


def simulate(rng, delay=WEEKLY, cadence=7, level=500, periods=60, wobble=0.0, closed=()):
    """A wave's revisions up to TODAY, and its final counts by day.

    `delay` is the share reported after each number of periods, or a row of them for each period.
    `wobble` makes periods quicker or slower. Reports due on a `closed` day wait for an open one.
    """
    days = TODAY - cadence * np.arange(periods)[::-1]
    final = rng.poisson(level * np.exp(0.7 * np.sin(days / 40 + rng.uniform(0, 7))))
    shares = np.broadcast_to(delay, (periods, np.shape(delay)[-1]))
    known = shares.cumsum(axis=1).clip(0, 1) ** np.exp(rng.normal(0, wobble, (periods, 1)))
    counts = rng.multinomial(final, np.diff(known, prepend=0)).cumsum(axis=1)
    as_of = days[:, None] + cadence * np.arange(shares.shape[1])
    while (shut := np.isin(as_of, closed)).any():
        as_of = as_of + cadence * shut
    last_of_release = np.diff(as_of, append=10 * TODAY) > 0
    rows = last_of_release & (as_of <= TODAY)
    revisions = Revisions(
        np.broadcast_to(days[:, None], rows.shape)[rows], as_of[rows], counts[rows] * 1.0, cadence
    )
    return revisions, dict(zip(days.tolist(), final.tolist(), strict=True))


def keep(revisions, rows, **changes):
    columns = {name: getattr(revisions, name)[rows] for name in ("days", "as_of", "values")}
    return replace(revisions, **columns, **changes)


def changes_only(revisions):
    new = (np.diff(revisions.days, prepend=0) != 0) | (np.diff(revisions.values, prepend=-1) != 0)
    return keep(revisions, new)


def line_list(revisions):
    changes = changes_only(revisions)
    return keep(changes, changes.values > 0, listed_until=TODAY)


def snapshots(revisions, releases):
    """Every period's value in each of `releases`, and in no others."""
    rows = {}
    for day, as_of, value in zip(revisions.days, revisions.as_of, revisions.values, strict=True):
        rows.update({(day, release): value for release in releases if release >= as_of})
    keys = sorted(rows)
    days, as_of = np.array(keys).T
    return replace(revisions, days=days, as_of=as_of, values=np.array([rows[k] for k in keys]))
