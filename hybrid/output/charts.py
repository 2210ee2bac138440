"""What each fan chart shows. `svg.py` draws it for the report, and `plots.py` with matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.rates import extract_rates
from hybrid.epidemic.sird import RATE_NAMES
from hybrid.forecasters.targets import targets_of, with_lead_in
from hybrid.output import style
from hybrid.output.outlook import BOUNDS, HISTORY_DAYS, Outlook
from hybrid.signals import SERIES, TARGETS
from hybrid.types import Array

TITLES = {
    **{name: TARGETS[name].title for name in sorted(TARGETS, key=lambda n: -TARGETS[n].days)},
    "beta": "Transmission rate β, a day",
    "gamma": "Recovery rate γ, a day",
    "mu": "Death rate μ, a day",
}
# On and off lengths, so that models differ without colour too.
_DASHES = ((), (4, 2), (1, 1.5), (5, 1.5, 1, 1.5))
_TOTALS = ("recovered", "deaths", "cases", "susceptible")
_MOST_BANDS = 3


@dataclass(frozen=True, eq=False)
class Fan:
    model: str
    colour: str
    dashes: tuple[float, ...]
    days: Array
    median: Array
    bands: list[tuple[Array, Array, float]]
    """Lower bound, upper bound and opacity, the widest first."""


@dataclass(frozen=True, eq=False)
class Chart:
    """Days count from the origin, so the past is at or below zero."""

    name: str
    title: str
    origin: pd.Timestamp
    days: Array
    past: Array
    reported: Array
    """NaN, except where the published value is worth showing beside `past`."""
    fans: list[Fan]

    @property
    def has_dots(self) -> bool:
        return bool(np.isfinite(self.reported).any())

    @property
    def span(self) -> tuple[float, float]:
        return self.days[0], max(fan.days[-1] for fan in self.fans)

    @property
    def limits(self) -> tuple[float, float]:
        """Room for the past and the medians. A band that would flatten them runs off the top."""
        lines = np.concatenate([self.past, *(fan.median for fan in self.fans)])
        edges = [edge for fan in self.fans for band in fan.bands for edge in band[:2]]
        everything = np.concatenate([lines, self.reported, *edges])
        lines, everything = lines[np.isfinite(lines)], everything[np.isfinite(everything)]
        if not lines.size:
            return 0.0, 1.0
        low = max(everything.min(), 0.0) if self.name in _TOTALS else 0.0
        high = min(everything.max(), low + 3.5 * (lines.max() - low))
        is_count = self.name in TARGETS and TARGETS[self.name].signal.is_count
        return low, max(high, low + (3 if is_count else 1e-4))


def title_of(name: str, outbreak: Outbreak) -> str:
    derived = outbreak.recovery_days is not None and name in ("infected", "recovered", "gamma")
    return TITLES[name] + (" (derived)" if derived else "")


def line_style(position: int) -> tuple[str, tuple[float, ...]]:
    return style.colour(position), _DASHES[position % len(_DASHES)]


def charts_of(outlooks: Sequence[Outlook], models: Sequence[str]) -> dict[str, Chart]:
    """A region's chart of each target and rate that any of its `outlooks` has."""
    outbreak = outlooks[0].recent
    totals = {name: getattr(outbreak, name) for name in SERIES}
    past = targets_of(outbreak, with_lead_in(totals))
    past.update(zip(RATE_NAMES, extract_rates([outbreak], 7)[0], strict=True))
    reported = targets_of(outbreak, with_lead_in(outbreak.reported)) if outbreak.reported else {}
    shown = np.arange(0, -min(HISTORY_DAYS + 1, len(outbreak.dates)), -outbreak.cadence)[::-1]
    charts = {}
    for name in TITLES:
        having = [outlook for outlook in outlooks if name in outlook.bounds]
        idle = {"mu": not outbreak.has_deaths, "gamma": outbreak.signal != "cases"}
        if not having or idle.get(name):
            continue
        line = past[name][shown - 1]
        published = reported[name][shown - 1] if name in reported else line
        changed = (np.abs(published - line) > np.maximum(0.5, 0.02 * line)) & (published >= 0)
        dots = np.where(changed & (name.startswith(("new_", "weekly_"))), published, np.nan)
        fans = [
            _fan(outlook, name, line[-1], models.index(outlook.model), having) for outlook in having
        ]
        title = title_of(name, outbreak)
        charts[name] = Chart(name, title, outbreak.origin, shown.astype(float), line, dots, fans)
    return charts


def _fan(outlook: Outlook, name: str, last: float, position: int, peers: list[Outlook]) -> Fan:
    days, values = outlook.days.astype(float), outlook.bounds[name]
    if np.isfinite(last):  # Open the fan from the last observation.
        days, values = np.append(0, days), np.vstack([np.full(len(BOUNDS), last), values])
    bound = dict(zip(BOUNDS, values.T, strict=True))
    leads, bands = outlook is peers[0], []
    if leads or len(peers) <= _MOST_BANDS:
        bands.append((bound["lower_95"], bound["upper_95"], 0.16 if leads else 0.06))
    if leads:
        bands.append((bound["lower_50"], bound["upper_50"], 0.26))
    colour, dashes = line_style(position)
    return Fan(outlook.model, colour, dashes, days, bound["median"], bands)
