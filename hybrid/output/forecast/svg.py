"""Charts as inline SVG. Matplotlib takes a hundred times longer, and its text shrinks on a phone.

Shapes lie in a square of `_SIZE` that stretches with the page; labels are placed in per cent.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybrid import drawing
from hybrid.output.forecast.charts import Chart
from hybrid.types import Array

_SIZE = 1000
_MOST_DAYS_BY_WEEK = 190
"""A longer axis is labelled by the month."""


@dataclass(frozen=True)
class Axes:
    """The map from a chart's days and values to the square; see `templates/chart.html`."""

    chart: Chart
    first: float
    last: float
    ticks: list[float]

    @classmethod
    def of(cls, chart: Chart) -> "Axes":
        return cls(chart, *chart.span, round_ticks(*chart.limits))

    def x(self, days: Array | float) -> Array:
        return np.asarray((days - self.first) / (self.last - self.first) * _SIZE)

    def y(self, values: Array | float) -> Array:
        share = (values - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return np.clip(1 - share, -20, 2) * _SIZE

    def line(self, days: Array, values: Array) -> str:
        return _path(self.x(days), self.y(values))

    def band(self, days: Array, lower: Array, upper: Array) -> str:
        days, lower, upper = (values[np.isfinite(lower)] for values in (days, lower, upper))
        return self.line(np.append(days, days[::-1]), np.append(lower, upper[::-1]))

    def value_labels(self) -> list[tuple[str, str]]:
        return [(_per_cent(self.y(tick)), drawing.compact(tick)) for tick in self.ticks]

    def threshold_labels(self) -> list[tuple[str, str]]:
        shown = (pair for pair in self.chart.marks if self.ticks[0] <= pair[0] <= self.ticks[-1])
        return [(_per_cent(self.y(level)), label) for level, label in shown]

    def date_labels(self) -> list[tuple[str, str]]:
        if self.last - self.first > _MOST_DAYS_BY_WEEK:
            return self._month_labels()
        step = 7 * math.ceil((self.last - self.first) / 30)
        days = range(math.ceil(self.first / step) * step, int(self.last) + 1, step)
        dates = self.chart.origin + pd.to_timedelta(days, "D")
        return [
            (_per_cent(self.x(day)), f"{date.day} {date:%b}")
            for day, date in zip(days, dates, strict=True)
        ]

    def _month_labels(self) -> list[tuple[str, str]]:
        """At the day on which a month's value is drawn, or else in its middle."""
        origin, back = self.chart.origin, 0 if np.diff(self.chart.days).min(initial=28) > 7 else 15
        months = pd.date_range(*(origin + pd.to_timedelta([self.first, self.last], "D")), freq="ME")
        step = next(n for n in (1, 2, 3, 6, 12) if len(months) <= 7 * n)
        return [
            (
                _per_cent(self.x((end - origin).days - back)),
                f"{end:%b %Y}" if end.month == 1 else f"{end:%b}",
            )
            for end in months[(months.month - 1) % step == 0]
            if (end - origin).days - back >= self.first
        ]


def round_ticks(low: float, high: float) -> list[float]:
    """At most seven round numbers, the first and last of which enclose `low` and `high`."""
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * n for n in (1, 2, 5, 10) if power * n >= (high - low) / 5)
    return [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def sparkline(values: Array) -> str:
    """A path of `values` from zero to their peak, in a square of 100; empty if there are none."""
    return _path(
        np.linspace(0, 100, len(values)), 100 - 100 * values / (values.max(initial=0) or 1)
    )


def _path(x: Array, y: Array) -> str:
    """Straight lines through the points, with a gap at each NaN."""
    pieces, command = [], "M"
    for across, down in zip(x.tolist(), y.tolist(), strict=True):
        if math.isfinite(down):
            # "h0" makes a lone point visible.
            pieces.append(f"{command}{across:.0f} {down:.0f}" + ("h0" if command == "M" else ""))
        command = "L" if math.isfinite(down) else "M"
    return "".join(pieces)


def _per_cent(position: Array) -> str:
    return f"{100 * position / _SIZE:.1f}%"
