"""The total of several regions: the sum of their paths, draw by draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hybrid.data.keys import SeriesKey
from hybrid.data.outbreak import Outbreak
from hybrid.data.snapshot import Snapshot
from hybrid.errors import Failure, HybridError
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.targets import LEAD_IN
from hybrid.signals import COUNT, SERIES, SIGNALS
from hybrid.types import Array

_PAST = LEAD_IN + 1
_MOST_DAYS_BEHIND = 28

Sums = dict[tuple[str | None, str], Array]
"""By scenario, if any, and series: running totals (path, day) from a week before the origin."""


@dataclass(frozen=True, eq=False)
class Total:
    key: SeriesKey
    weights: dict[SeriesKey, float]
    """1 for a count. A rate or a share is a mean, weighted by population."""
    origin: pd.Timestamp
    """The earliest of its parts' origins. The others' later days are known."""

    def only(self, keys: Sequence[SeriesKey]) -> "Total":
        return replace(
            self, weights={key: self.weights[key] for key in keys if key in self.weights}
        )

    def share_of(self, prediction: Prediction, horizon: int) -> Sums:
        outbreak, samples = prediction.outbreak.expected, len(prediction.paths.cases)
        ahead = (outbreak.origin - self.origin).days
        weight, sums = self.weights[outbreak.key], {}
        for scenario, paths in [(None, prediction.paths), *prediction.scenarios.items()]:
            for name in SERIES:
                if (future := getattr(paths, name)) is None:
                    continue
                earlier = np.pad(getattr(outbreak, name), (_PAST + ahead, 0), "edge")
                known = np.tile(earlier[-_PAST - ahead :], (samples, 1))
                known[:, -_PAST:] = prediction.past_totals(name)
                sums[scenario, name] = weight * np.hstack([known, future])[:, : _PAST + horizon]
        return sums

    def prediction(self, model: str, parts: Sequence[Outbreak], sums: Sums) -> Prediction:
        def paths(scenario: str | None) -> Paths:
            futures = {n: sums[scenario, n][:, _PAST:] for n in SERIES if (scenario, n) in sums}
            return Paths(futures["cases"], futures.get("deaths"), futures.get("recovered"))

        past = {name: totals[:, :_PAST] for (which, name), totals in sums.items() if which is None}
        scenarios = {which: paths(which) for which, _ in sums if which is not None}
        return Prediction(model, self._outbreak(parts), paths(None), past, scenarios=scenarios)

    def _outbreak(self, parts: Sequence[Outbreak]) -> Outbreak:
        dates = pd.date_range(max(part.dates[0] for part in parts), self.origin)

        def added(series: Sequence[Array]) -> Array:
            rows = []
            for part, values in zip(parts, series, strict=True):
                first = (dates[0] - part.dates[0]).days
                rows.append(self.weights[part.key] * values[first : first + len(dates)])
            return np.sum(rows, axis=0)

        counts = {name: added([getattr(p.expected, name) for p in parts]) for name in SERIES}
        shared = [name for name in SERIES if all(name in part.reported for part in parts)]
        return Outbreak(
            self.key.location,
            sum(self.weights[part.key] * part.population for part in parts),
            dates,
            counts["cases"],
            counts["recovered"],
            counts["deaths"],
            {name: added([part.reported[name] for part in parts]) for name in shared},
            max(part.cadence for part in parts),
            next((part.recovery_days for part in parts if part.recovery_days), None),
            group=self.key.group,
            signal=self.key.signal,
            scale=parts[0].scale,
            has_population=all(part.has_population for part in parts),
        )


def add_sums(so_far: Sums, more: Sums) -> Sums:
    """Only what both have can be summed."""
    return {key: so_far[key] + more[key] for key in so_far if key in more} if so_far else more


def plan_totals(
    name: str, keys: Sequence[SeriesKey], snapshot: Snapshot
) -> tuple[list[Total], list[Failure]]:
    """A total for each group and signal. `snapshot` has the usable outbreaks `made`."""
    parts: dict[SeriesKey, list[SeriesKey]] = {}
    for key in keys:
        parts.setdefault(key._replace(location=name), []).append(key)
    totals, failures = [], []
    for total, own in parts.items():
        if fault := _why_no_total(own, snapshot.made):
            failures.append(total.failure(fault))
        else:
            origin = min(snapshot.made[key].origin for key in own)
            totals.append(Total(total, _weights(own, snapshot), origin))
    return totals, failures


def lacking(parts: Sequence[SeriesKey], reason: str) -> str:
    others = f" and {len(parts) - 1} more" if parts[1:] else ""
    return (
        f"No total is given, since {parts[0].location}{others} {reason}. "
        "Choose the regions to add up with --region."
    )


def _why_no_total(keys: Sequence[SeriesKey], made: Mapping[SeriesKey, Outbreak]) -> str:
    if unusable := [key for key in keys if key not in made]:
        return lacking(unusable, "cannot be forecast")
    latest = max(made[key].origin for key in keys)
    if behind := [key for key in keys if (latest - made[key].origin).days > _MOST_DAYS_BEHIND]:
        return lacking(behind, f"stopped over {_MOST_DAYS_BEHIND} days before the others")
    earliest = min(made[key].origin for key in keys)
    if late := [key for key in keys if made[key].dates[0] > earliest]:
        return lacking(late, "began after the others' data ends")
    return ""


def _weights(keys: Sequence[SeriesKey], snapshot: Snapshot) -> dict[SeriesKey, float]:
    signal = SIGNALS[keys[0].signal]
    people = {key: snapshot.series[key].population() or 0.0 for key in keys}
    if signal.unit == COUNT:
        shares = dict.fromkeys(keys, 1.0)
    elif unknown := [key for key in keys if not people[key]]:
        raise HybridError(
            f"A total of the {signal.noun} weighs each region by its population, and that of "
            f"{unknown[0].location} is unknown. Give --population, or leave out --total."
        )
    else:
        shares = {key: people[key] / sum(people.values()) for key in keys}
    scale = snapshot.made[keys[0]].scale
    return {key: share * scale / snapshot.made[key].scale for key, share in shares.items()}
