"""The chart of a whole season, with the earlier ones behind it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hybrid.data.days import timestamp
from hybrid.forecasters.quantiles import BOUNDS
from hybrid.output.forecast.charts import Chart, Fan, line_style
from hybrid.output.forecast.outlook import Outlook
from hybrid.seasons.bounds import current_season
from hybrid.seasons.intensity import INTENSITIES
from hybrid.types import Array

_LEAD_IN_DAYS = 56
_MOST_HEADROOM = 1.6
"""A band may rise so far above the highest line before it runs off the top."""
_LABEL_ROOM = 0.06
"""The share of the height that a label takes."""


class EarlierSeason(NamedTuple):
    name: str
    """Empty unless it is the last or the highest."""
    values: Array

    @property
    def peak(self) -> int:
        return int(np.nanargmax(self.values))


@dataclass(frozen=True, eq=False)
class SeasonChart(Chart):
    earlier: list[EarlierSeason]
    thresholds: dict[str, float]
    """Where each intensity begins."""

    @classmethod
    def of(cls, outlook: Outlook, position: int) -> "SeasonChart | None":
        """None if there is neither an earlier season nor a forecast of this one."""
        standing, season = outlook.standing, outlook.season
        history, origin = standing.history, outlook.recent.last_day
        if not season and standing.record_day is None:
            return None
        ahead, bounds = outlook.days, outlook.bounds[outlook.target]
        if season:
            first, last = season.days[[0, -1]]
            if len(season.ahead) and season.ahead[-1] > origin + ahead[-1]:
                ahead, bounds = season.ahead - origin, season.bounds
        else:
            now = current_season(history)
            first, last = now.first, now.last
        span = [min(first, origin - _LEAD_IN_DAYS), max(last, origin + ahead[-1])]
        start, end = history.period.steps(origin, span)
        steps = np.arange(start, end + 1)
        days, past = history.period.ends(origin, steps), history.at(steps)
        bound = dict(zip(BOUNDS, np.insert(bounds, 0, standing.latest, axis=0).T, strict=True))
        bands = [
            (bound[f"lower_{n}"], bound[f"upper_{n}"], ink) for n, ink in ((95, 0.16), (50, 0.26))
        ]
        fan = Fan(
            outlook.model, *line_style(position), np.append(0.0, ahead), bound["median"], bands
        )
        levels = standing.scale.thresholds.tolist() if standing.scale else []
        return cls(
            outlook.target,
            "This season and the earlier ones",
            outlook.recent.origin,
            (days - origin).astype(float),
            past,
            past * np.nan,
            [fan],
            _earlier(history.in_earlier_years(steps), first, last),
            dict(zip(INTENSITIES[1:], levels, strict=False)),
        )

    @property
    def span(self) -> tuple[float, float]:
        return self.days[0], self.days[-1]

    @property
    def limits(self) -> tuple[float, float]:
        [fan] = self.fans
        lines = np.concatenate([self.reported, fan.bands[1][1], *(e.values for e in self.earlier)])
        top = np.nanmax(lines)
        return 0.0, max(top, min(fan.bands[0][1].max(), _MOST_HEADROOM * top)) or 1.0

    def levels(self, top: float) -> list[tuple[str, float]]:
        """The thresholds up to `top` that leave room for their names."""
        shown: list[tuple[str, float]] = []
        for name, value in reversed(self.thresholds.items()):
            if value < (shown[-1][1] if shown else top) - _LABEL_ROOM * top:
                shown.append((name, value))
        return shown


def _earlier(years: Array, first: int, last: int) -> list[EarlierSeason]:
    peaks = np.nan_to_num(years, nan=-1).max(axis=1)

    def name(back: int) -> str:
        begins, ends = (timestamp(day).year - back - 1 for day in (first, last))
        return str(begins) if begins == ends else f"{begins}–{ends % 100:02}"

    return [
        EarlierSeason(name(back) if back in (0, peaks.argmax()) else "", years[back])
        for back in np.flatnonzero(peaks >= 0).tolist()
    ]
