"""The forecast's report: an overview of every region, then the charts of the busiest."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from hybrid.data.outbreak import Repair
from hybrid.data.repairs.summary import summarise
from hybrid.output import outlook as digest
from hybrid.output.charts import TITLES, charts_of, line_style, title_of
from hybrid.output.outlook import Outlook
from hybrid.output.page import write_page
from hybrid.output.results import ForecastResults
from hybrid.output.svg import Axes, sparkline
from hybrid.output.track_record import TrackRecord
from hybrid.signals import TARGETS

MOST_CHARTED = 50
_RECENT_DAYS = 28
_LIKELY = 2 / 3


@dataclass(frozen=True, eq=False)
class SeriesSection:
    """One series as the report tells it, by its leading model."""

    number: int
    is_charted: bool
    outlooks: list[Outlook]
    results: ForecastResults

    @property
    def lead(self) -> Outlook:
        return self.outlooks[0]

    @cached_property
    def trend(self) -> str:
        """The direction of cases, if the change is over 10% and beyond Poisson noise."""
        last_week, before = self.lead.last_week, self.lead.week_before
        if math.isnan(before):
            return "too early"
        if max(last_week, before) < self.lead.fewest:
            return "few cases"
        by_chance = 2 * math.sqrt(last_week + before) * self.lead.signal.is_count
        if abs(last_week - before) <= max(0.1 * before, by_chance):
            return "steady"
        return "rising" if last_week > before else "falling"

    @cached_property
    def sparkline(self) -> str:
        return sparkline(np.diff(self.lead.recent.cases[::-7][::-1]))

    @property
    def recent_repairs(self) -> list[Repair]:
        """Those that bear most on the forecast of cases and deaths."""
        outbreak = self.lead.recent
        since = outbreak.origin - pd.Timedelta(days=_RECENT_DAYS)
        return [r for r in outbreak.repairs if r.last > since and r.series != "recovered"]

    @cached_property
    def warnings(self) -> dict[str, str]:
        """A few words on each reason to trust this forecast less, and what they mean."""
        found, origin = {}, self.lead.recent.origin
        if origin < self.results.origin:
            found[f"data ends {origin:%Y-%m-%d}"] = "The horizons count from this day."
        found |= {f"{r.series}: {r.kind}": r.description for r in self.recent_repairs}
        if doubts := self.lead.recent.notes:
            found["latest reports in doubt"] = doubts[0]
        if self.lead.model != self.results.models[0]:
            found[f"by {self.lead.model}"] = f"{self.results.models[0]} failed here."
        if notes := [note for outlook in self.outlooks for note in outlook.notes]:
            found["model note"] = notes[0]
        return found

    @property
    def growth_date(self) -> pd.Timestamp:
        return self.lead.recent.origin + pd.Timedelta(days=self.lead.growth_horizon)

    def charts(self) -> dict[str, Axes]:
        charts = charts_of(self.outlooks, self.results.models)
        return {name: Axes.of(chart) for name, chart in charts.items()}

    def table(self) -> list[tuple[str, str, Outlook]]:
        """The title, target and outlook of each row of the region's figures."""
        targets = self.results.targets or dict.fromkeys(
            (self.lead.signal.weekly, "weekly_deaths", "infected")
        )
        return [
            (title_of(target, outlook.recent), target, outlook)
            for target in targets
            for outlook in self.outlooks
            if target in outlook.bounds
        ]


def write_report(
    results: ForecastResults, path: Path, table_name: str, scores: pd.DataFrame | None
) -> None:
    charted = set(results.leading(MOST_CHARTED))
    regions = [
        SeriesSection(number, key in charted, outlooks, results)
        for number, (key, outlooks) in enumerate(results.by_series.items(), start=1)
    ]
    exceedances = [(region, e) for region in regions for e in region.lead.exceedances]
    exceedances.sort(key=lambda pair: [-chance for chance in pair[1].chances.values()][::-1])
    write_page(
        path,
        "forecast.html",
        results=results,
        simulated=results.simulated,
        regions=regions,
        charted=[region for region in regions if region.is_charted],
        growing=[region for region in regions if region.lead.chance_of_growth >= _LIKELY],
        likely=_LIKELY,
        horizons=sorted({day for region in regions for day in region.lead.horizons}),
        exceedances=exceedances,
        record=None if scores is None else TrackRecord(scores),
        styles={model: line_style(position) for position, model in enumerate(results.models)},
        table_name=table_name,
        titles=TITLES,
        targets=TARGETS,
        summarise=summarise,
        generation_days=digest.GENERATION_DAYS,
        fewest_cases=digest.FEWEST_CASES,
        recent_days=_RECENT_DAYS,
    )
