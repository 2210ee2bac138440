"""The total of several regions: the sum of their paths, draw by draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hybrid.data.keys import SeriesKey
from hybrid.data.series import Series, members, rises
from hybrid.data.snapshot import Snapshot
from hybrid.data.targets import led_in, over_weeks
from hybrid.errors import Failure, HybridError
from hybrid.forecasters.prediction import Prediction, Start
from hybrid.forecasters.series_paths import SeriesPaths, by_signal
from hybrid.periods import DAY, MONTH, STALE_DAYS, Period
from hybrid.signals import COUNT, SIGNALS
from hybrid.types import Array, Indices

Sums = dict[tuple[str | None, str], Array]
"""By scenario, if any, and signal: running sums (path, period) from a `Start` before the origin."""


@dataclass(frozen=True, eq=False)
class Total:
    key: SeriesKey
    weights: dict[SeriesKey, float]
    """1 for people. Anything else is a mean, weighted by population."""
    period: Period
    """The longest of its parts' periods."""
    last_day: int
    """The earliest of their origins. The others' later periods are known."""

    def only(self, keys: Sequence[SeriesKey]) -> "Total":
        return replace(
            self, weights={key: self.weights[key] for key in keys if key in self.weights}
        )

    def share_of(self, prediction: Prediction, horizon: int) -> Sums:
        series, window = prediction.series.expected, self.period.window
        steps = np.arange(-window, self.period.within(self.last_day, horizon) + 1)
        ends = self.period.ends(self.last_day, steps)
        known = series.period.window - int(series.period.steps(series.last_day, ends[0]))
        sums = {}
        for scenario, paths in [(None, prediction.paths), *prediction.scenarios.items()]:
            for name, future in by_signal(series, paths).items():
                start, past = prediction.start(name), dict(members(series))[name].values
                values = np.tile(np.pad(past, (known, 0))[-known:], (len(future), 1))
                values[:, -start.values.shape[1] :] = start.values
                running = np.hstack([values, future]).cumsum(axis=1)
                running += start.total - running[:, known - 1 : known]
                own = series.period.ends(series.last_day, np.arange(1 - known, future.shape[1] + 1))
                sums[scenario, name] = self._weight(series) * _at(ends, own, running)
        return sums

    def prediction(self, model: str, parts: Sequence[Series], sums: Sums) -> Prediction:
        window = self.period.window

        def paths(scenario: str | None) -> SeriesPaths:
            own = {name: running for (which, name), running in sums.items() if which == scenario}
            flows = {name: np.diff(running[:, window:]).clip(0) for name, running in own.items()}
            return SeriesPaths(flows.pop(self.key.signal), flows)

        starts = {
            name: Start(np.diff(running[:, : window + 1]), running[:, window : window + 1])
            for (which, name), running in sums.items()
            if which is None
        }
        scenarios = {which: paths(which) for which, _ in sums if which is not None}
        shared = [name for name in parts[0].parts if all(name in part.parts for part in parts)]
        series = replace(
            self._added(self.key.signal, parts),
            parts={name: self._added(name, parts) for name in shared},
            recovery_days=next((part.recovery_days for part in parts if part.recovery_days), None),
            capacities={
                role: sum(part.capacities[role] for part in parts)
                for role in parts[0].capacities
                if all(role in part.capacities for part in parts)
            },
        )
        return Prediction(model, series, paths(None), starts, scenarios=scenarios)

    def _weight(self, part: Series) -> float:
        """Of one of its periods in one of the total's."""
        share = 1 if part.signal.kind.is_summed else part.period.days / self.period.days
        return self.weights[part.key] * share

    def _added(self, name: str, parts: Sequence[Series]) -> Series:
        first = max(int(part.days[0]) for part in parts)
        steps = np.arange(min(int(self.period.steps(self.last_day, first)), 0), 1)
        ends = self.period.ends(self.last_day, steps)
        running, reported, totals = np.zeros((3, len(ends)))
        for part in parts:
            own, expected = (dict(members(one))[name] for one in (part, part.expected))
            so_far = expected.values.cumsum() if expected.totals is None else expected.totals
            running += self._weight(part) * np.interp(ends, own.days, so_far)
            reported += self.weights[part.key] * _on(ends, own, self._reported(own))
            totals += _on(ends, own, own.reported_totals)
        people = [part.population or 0.0 for part in parts]
        is_count = SIGNALS[name].is_count
        return Series(
            self.key._replace(signal=name),
            self.period,
            self.last_day,
            rises(running, reported[0]),
            reported,
            running if is_count else None,
            totals if np.isfinite(totals).any() else None,
            sum(people) if all(people) else None,
        )

    def _reported(self, part: Series) -> Array:
        """A daily part's reports make weeks in a weekly total."""
        if part.period == self.period or part.signal.kind.is_stock:
            return part.reported
        return over_weeks(part.signal, *led_in({"": part.reported}, DAY).values())


def _at(days: Indices, own_days: Indices, running: Array) -> Array:
    """Running sums (path, period) on other days, between which they rise evenly."""
    position = np.interp(days, own_days, np.arange(len(own_days)))
    before, after = running[:, position.astype(int)], running[:, np.ceil(position).astype(int)]
    return before + position % 1 * (after - before)


def _on(days: Indices, series: Series, values: Array | None) -> Array:
    """NaN on the days on which none of its periods ends."""
    return pd.Series(np.nan if values is None else values, series.days).reindex(days).to_numpy()


def add_sums(so_far: Sums, more: Sums) -> Sums:
    """Only what both have can be summed."""
    return {key: so_far[key] + more[key] for key in so_far if key in more} if so_far else more


def plan_totals(
    name: str, keys: Sequence[SeriesKey], snapshot: Snapshot
) -> tuple[list[Total], list[Failure]]:
    """A total for each group and signal. `snapshot` has the usable series `made`."""
    parts: dict[SeriesKey, list[SeriesKey]] = {}
    for key in keys:
        parts.setdefault(key._replace(location=name), []).append(key)
    totals, failures = [], []
    for total, own in parts.items():
        if fault := _why_no_total(own, snapshot.made):
            failures.append(total.failure(fault))
        else:
            made = [snapshot.made[key] for key in own]
            period = max((one.period for one in made), key=lambda period: period.days)
            last_day = min(one.last_day for one in made)
            totals.append(Total(total, _weights(own, snapshot), period, last_day))
    return totals, failures


def lacking(parts: Sequence[SeriesKey], reason: str) -> str:
    others = f" and {len(parts) - 1} more" if parts[1:] else ""
    return (
        f"No total is given, since {parts[0].location}{others} {reason}. "
        "Choose the regions to add up with --region."
    )


def _why_no_total(keys: Sequence[SeriesKey], made: Mapping[SeriesKey, Series]) -> str:
    if unusable := [key for key in keys if key not in made]:
        return lacking(unusable, "cannot be forecast")
    monthly = [key for key in keys if made[key].period == MONTH]
    if 0 < len(monthly) < len(keys):
        return lacking(monthly, "reports by the month, and others do not")
    latest = max(made[key].last_day for key in keys)
    if behind := [key for key in keys if made[key].period.is_stale(latest - made[key].last_day)]:
        return lacking(behind, f"stopped over {STALE_DAYS} days before the others")
    earliest = min(made[key].last_day for key in keys)
    if late := [key for key in keys if made[key].days[0] > earliest]:
        return lacking(late, "began after the others' data ends")
    return ""


def _weights(keys: Sequence[SeriesKey], snapshot: Snapshot) -> dict[SeriesKey, float]:
    signal = SIGNALS[keys[0].signal]
    people = {key: snapshot.series[key].population() or 0.0 for key in keys}
    if signal.unit == COUNT:
        return dict.fromkeys(keys, 1.0)
    if unknown := [key for key in keys if not people[key]]:
        raise HybridError(
            f"A total of the {signal.noun} weighs each region by its population, and that of "
            f"{unknown[0].location} is unknown. Give --population, or leave out --total."
        )
    return {key: people[key] / sum(people.values()) for key in keys}
