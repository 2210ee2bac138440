"""What each fan chart shows. `svg.py` draws it for the report, and `plots.py` with matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hybrid import drawing
from hybrid.data.compartments import as_outbreak
from hybrid.data.series import Series
from hybrid.data.targets import estimated_targets, reported_targets
from hybrid.epidemic.rates import extract_rates
from hybrid.epidemic.sird import RATE_NAMES
from hybrid.forecasters.quantiles import BOUNDS
from hybrid.output.forecast.outlook import PERIODS_SHOWN, Outlook
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.naming import Naming
from hybrid.output.style import amount
from hybrid.signals import COUNT, TARGETS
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
    reported: Array
    """As published; NaN where nothing was."""
    estimated: Array
    """Repaired, derived or nowcast; NaN where that is the same as `reported`."""
    fans: list[Fan]
    marks: list[tuple[float, str]] = field(default_factory=list, kw_only=True)
    """Capacities and thresholds, each with its label."""

    @property
    def has_estimates(self) -> bool:
        return bool(np.isfinite(self.estimated).any())

    @property
    def span(self) -> tuple[float, float]:
        return self.days[0], max(fan.days[-1] for fan in self.fans)

    @property
    def limits(self) -> tuple[float, float]:
        """Room for the past and the medians. A band that would flatten them runs off the top."""
        past = np.where(np.isnan(self.estimated), self.reported, self.estimated)
        lines = np.concatenate([past, *(fan.median for fan in self.fans)])
        edges = [edge for fan in self.fans for band in fan.bands for edge in band[:2]]
        everything = np.concatenate([lines, self.reported, *edges])
        lines, everything = lines[np.isfinite(lines)], everything[np.isfinite(everything)]
        if not lines.size:
            return 0.0, 1.0
        low = max(everything.min(), 0.0) if self.name in _TOTALS else 0.0
        room = low + 3.5 * (lines.max() - low)
        high = max([min(everything.max(), room), *(1.05 * v for v, _ in self.marks if v <= room)])
        is_count = self.name in TARGETS and TARGETS[self.name].signal.unit == COUNT
        return low, max(high, low + (3 if is_count else 1e-4))


def title_of(name: str, series: Series, naming: Naming) -> str:
    derived = series.recovery_days is not None and name in ("infected", "recovered", "gamma")
    assumed = series.stay is not None and series.stay.is_assumed
    return naming.title(TITLES[name]) + " (derived)" * derived + " (assumed)" * assumed


def line_style(position: int) -> tuple[str, tuple[float, ...]]:
    return drawing.colour(position), _DASHES[position % len(_DASHES)]


def charts_of(outlooks: Sequence[Outlook], results: ForecastResults) -> dict[str, Chart]:
    """A series' chart of each target and rate that any of its `outlooks` has."""
    series = outlooks[0].recent
    past, reported = estimated_targets(series), reported_targets(series)
    if any(RATE_NAMES[0] in outlook.bounds for outlook in outlooks):
        rates = extract_rates([as_outbreak(series)], 7)[0]
        past.update(zip(RATE_NAMES, rates[:, :: series.period.days], strict=True))
    shown = slice(-PERIODS_SHOWN[series.period], None)
    days, charts = (series.days - series.last_day)[shown].astype(float), {}
    for name in TITLES:
        if not (having := [outlook for outlook in outlooks if results.shows(name, outlook)]):
            continue
        line = past[name][shown]
        published = reported[name][shown] if name in reported else line * np.nan
        slack = np.maximum(0.5 * (series.signal.unit == COUNT), 0.02 * line)
        differs = ~(np.abs(published - line) <= slack)
        # With its neighbours, so that the estimate leaves the published line and rejoins it.
        estimated = np.where(np.convolve(differs, np.ones(3))[1:-1] > 0, line, np.nan)
        fans = [
            _fan(outlook, name, line[-1], results.models.index(outlook.model), having)
            for outlook in having
        ]
        title = title_of(name, series, results.naming)
        levels = [
            (e.level, f"{e.threshold.noun} {amount(e.level, series.signal)}")
            for e in having[0].exceedances
            if e.threshold.target == name
        ]
        charts[name] = Chart(
            name, title, series.origin, days, published, estimated, fans, marks=levels
        )
    return charts


def scenario_chart(chart: Chart, outlook: Outlook) -> Chart:
    """The leading forecast of one target, with each scenario's beside it."""
    lead = chart.fans[0]
    fans = [replace(lead, model="forecast", bands=lead.bands[-1:])]
    for position, (name, bounds) in enumerate(outlook.scenarios.items(), 1):
        values = bounds[chart.name]
        columns = (np.append(lead.median[: len(lead.days) - len(values)], v) for v in values.T)
        bound = dict(zip(BOUNDS, columns, strict=True))
        band = (bound["lower_50"], bound["upper_50"], 0.16)
        fans.append(Fan(name, *line_style(position), lead.days, bound["median"], [band]))
    return replace(chart, fans=fans)


def _fan(outlook: Outlook, name: str, last: float, position: int, peers: list[Outlook]) -> Fan:
    days, values = outlook.days.astype(float), outlook.bounds[name]
    if name in outlook.nowcast:  # The fan opens where the reports begin to be in doubt.
        horizons, bounds = outlook.nowcast[name]
        days, values = np.append(horizons, days), np.vstack([bounds, values])
    elif np.isfinite(last):
        days, values = np.append(0, days), np.vstack([np.full(len(BOUNDS), last), values])
    bound = dict(zip(BOUNDS, values.T, strict=True))
    leads, bands = outlook is peers[0], []
    if leads or len(peers) <= _MOST_BANDS:
        bands.append((bound["lower_95"], bound["upper_95"], 0.16 if leads else 0.06))
    if leads:
        bands.append((bound["lower_50"], bound["upper_50"], 0.26))
    median = np.where(days < 0, np.nan, bound["median"])
    return Fan(outlook.model, *line_style(position), days, median, bands)
