"""The origins of a backtest: the last day that each round of forecasts may use."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from hybrid.data.dataset import Dataset, published_by, reports_of, snapshot_of
from hybrid.data.days import Day, day_number, timestamp
from hybrid.errors import HybridError
from hybrid.options.catalogue import OriginOptions
from hybrid.options.keywords import settle
from hybrid.periods import WEEK

_DEFAULT_STEP = "7"


def parse_origins(origins: Day | Iterable[Day]) -> list[pd.Timestamp]:
    """Rising dates from "FROM:TO:STEP", from one date, or from several."""
    if isinstance(origins, str) and ":" in origins:
        return [timestamp(day) for day in _parse_range(origins)]
    given = [origins] if isinstance(origins, str) or not isinstance(origins, Iterable) else origins
    days = {day_number(day, "--origins") for day in given}
    if not days:
        raise HybridError("No origin was given. Give at least one date, or FROM:TO:STEP.")
    return [timestamp(day) for day in sorted(days)]


def has_revisions(data: Dataset) -> bool:
    return reports_of(data).has_revisions


def first_release(data: Dataset) -> pd.Timestamp | None:
    """The earliest `as_of`, if the data has any."""
    days = [rows.as_of.min() for rows in reports_of(data).series.values() if rows.as_of is not None]
    return timestamp(min(days)) if days else None


def as_known(data: Dataset, options: OriginOptions) -> Dataset:
    """The data without the releases that a forecast with these options may not see."""
    if options["origin"] is None:
        return published_by(data, options["as_of"])
    return published_by(data, timestamp(snapshot_of(data, options).last_release))


def first_releases(data: Dataset, origins: Iterable[Day]) -> dict[pd.Timestamp, pd.Timestamp]:
    """For weekly data with revisions, the day on which each origin's week came out.

    A week that came out only together with a later one was never the newest, and gets the day
    before that release. An origin is missing if the usual cut, at the origin itself, knows as much.
    """
    if not has_revisions(data):
        return {}
    snapshot = snapshot_of(data, settle(OriginOptions, {}))
    if snapshot.calendar.period != WEEK:
        return {}
    firsts = (
        pd.DataFrame({"signal": key.signal, "day": rows.days, "as_of": rows.as_of})
        for key, rows in snapshot.series.items()
    )
    out_on = pd.concat(firsts).groupby(["day", "signal"])["as_of"].min().unstack().fillna(np.inf)
    releases = {}
    for origin in (day_number(day, "--origins") for day in origins):
        week = origin - (origin - snapshot.calendar.first) % 7
        own, later = out_on.loc[week:week].min(), out_on.loc[week + 1 :].min().fillna(np.inf)
        day = own[own < later].max() if (own < later).any() else later.min() - 1
        if origin < day < np.inf:
            releases[timestamp(origin)] = timestamp(int(day))
    return releases


def _parse_range(text: str) -> range:
    first, last, *rest = text.split(":")
    step = rest[0].strip() if rest else _DEFAULT_STEP
    if len(rest) > 1 or not step.isdecimal() or int(step) < 1:
        raise HybridError(
            f"--origins {text} is not FROM:TO:STEP with a step of at least one day. "
            "Write it like 2021-03-07:2021-06-27:7."
        )
    days = range(day_number(first, "--origins"), day_number(last, "--origins") + 1, int(step))
    if not days:
        raise HybridError(f"--origins {text} ends before it starts. Put the earlier date first.")
    return days
