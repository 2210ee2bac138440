"""The forecast's report: an overview of every region, then the charts of the busiest."""

import math
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from hybrid.output import outlook as digest
from hybrid.output.charts import TITLES, charts_of, line_style, title_of
from hybrid.output.outlook import Outlook
from hybrid.output.page import write_page
from hybrid.output.results import Results
from hybrid.output.svg import Axes, sparkline
from hybrid.output.track_record import TrackRecord

MOST_CHARTED = 50
_RECENT_DAYS = 28
_LIKELY = 2 / 3


@dataclass(frozen=True, eq=False)
class Region:
    """One region as the report tells it, by its leading model."""

    number: int
    outlooks: list[Outlook]
    results: Results

    @property
    def lead(self) -> Outlook:
        return self.outlooks[0]

    @property
    def trend(self) -> str:
        """The direction of cases, if the change is over 10% and beyond Poisson noise."""
        last_week, before = self.lead.last_week, self.lead.week_before
        if math.isnan(before):
            return "too early"
        if max(last_week, before) < digest.FEWEST_CASES:
            return "few cases"
        if abs(last_week - before) <= max(0.1 * before, 2 * math.sqrt(last_week + before)):
            return "steady"
        return "rising" if last_week > before else "falling"

    @property
    def sparkline(self) -> str:
        return sparkline(np.diff(self.lead.recent.cases[::-7][::-1]))

    @property
    def warnings(self) -> list[str]:
        """A few words on each reason to trust this forecast less."""
        outbreak = self.lead.recent
        since = outbreak.origin - pd.Timedelta(days=_RECENT_DAYS)
        found = [r.kind for r in outbreak.repairs if r.last > since and r.series != "recovered"]
        if outbreak.origin < self.results.origin:
            found.insert(0, f"data ends {outbreak.origin:%Y-%m-%d}")
        if self.lead.model != self.results.models[0]:
            found.append(f"by {self.lead.model}")
        if any(outlook.notes for outlook in self.outlooks):
            found.append("model note")
        return list(dict.fromkeys(found))

    def charts(self) -> dict[str, Axes]:
        charts = charts_of(self.outlooks, self.results.models)
        return {name: Axes.of(chart) for name, chart in charts.items()}

    def table(self) -> list[tuple[str, str, Outlook]]:
        """The title, target and outlook of each row of the region's figures."""
        targets = self.results.targets or ("weekly_cases", "weekly_deaths", "infected")
        return [
            (title_of(target, outlook.recent), target, outlook)
            for target in targets
            for outlook in self.outlooks
            if target in outlook.bounds
        ]


def charted_regions(results: Results) -> list[str]:
    return list(islice(results.by_region, MOST_CHARTED))


def write_report(
    results: Results, path: Path, table_name: str, scores: pd.DataFrame | None
) -> None:
    regions = [
        Region(number, outlooks, results)
        for number, outlooks in enumerate(results.by_region.values(), start=1)
    ]
    exceedances = [(region, e) for region in regions for e in region.lead.exceedances]
    exceedances.sort(key=lambda pair: [-chance for chance in pair[1].chances.values()][::-1])
    write_page(
        path,
        "forecast.html",
        results=results,
        simulated=results.simulated,
        regions=regions,
        charted=regions[:MOST_CHARTED],
        growing=[region for region in regions if region.lead.chance_of_growth >= _LIKELY],
        likely=_LIKELY,
        horizons=sorted({day for region in regions for day in region.lead.horizons}),
        exceedances=exceedances,
        record=None if scores is None else TrackRecord(scores),
        styles={model: line_style(position) for position, model in enumerate(results.models)},
        table_name=table_name,
        titles=TITLES,
        generation_days=digest.GENERATION_DAYS,
        fewest_cases=digest.FEWEST_CASES,
        recent_days=_RECENT_DAYS,
    )
