"""One series as the report tells it, by its leading model."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hybrid.data.series import Repair
from hybrid.data.targets import reported_targets
from hybrid.output import style
from hybrid.output.forecast import beds
from hybrid.output.forecast.charts import charts_of, scenario_chart, title_of
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.forecast.season_chart import SeasonChart
from hybrid.output.forecast.season_text import is_notable_record, peak_sentences, standing_sentences
from hybrid.output.forecast.svg import Axes, sparkline
from hybrid.output.forecast.trend import Trend
from hybrid.signals import COUNT

_NOTICEABLE = 0.1
_ODD_ROWS = {"date": "a row's date moved", "stray row": "a row left out"}
_PLAIN_WORDS = {
    **_ODD_ROWS,
    "backlog": "old cases reported at once",
    "lump": "days without reports",
    "gap": "missing reports",
    "missing": "missing reports",
    "silent end": "last days not reported yet",
    "correction": "corrected downwards",
    "slip": "a wrong total, since withdrawn",
    "reset": "the count restarted",
}


@dataclass(frozen=True, eq=False)
class SeriesSection:
    number: int
    is_charted: bool
    outlooks: list[Outlook]
    results: ForecastResults

    @property
    def lead(self) -> Outlook:
        return self.outlooks[0]

    @cached_property
    def name(self) -> str:
        return self.results.naming.place(self.lead.key)

    @property
    def noun(self) -> str:
        return self.results.naming.noun(self.lead.signal)

    @cached_property
    def is_total(self) -> bool:
        return self.results.naming.is_total(self.lead.key)

    @property
    def needs_total_tag(self) -> bool:
        return self.is_total and "total" not in self.name.casefold()

    @property
    def is_stale(self) -> bool:
        return self.results.is_stale(self.lead.key)

    @cached_property
    def reported(self) -> float:
        return self.lead.reported_last_week

    @property
    def estimate(self) -> float:
        """Last week after repairs and nowcasts, if that differs from what was published."""
        expected = self.lead.last_week
        slack = max(0.02 * expected, 0.5 * (self.lead.signal.unit == COUNT))
        return math.nan if abs(self.reported - expected) <= slack else expected

    @property
    def per_100k(self) -> float:
        week = self.reported if math.isfinite(self.reported) else self.lead.last_week
        return 1e5 * week / self.population if self.population else math.nan

    @property
    def population(self) -> float | None:
        """Only people are told per head."""
        return self.lead.recent.population if self.lead.signal.unit == COUNT else None

    @property
    def span(self) -> str:
        """ "week" or "month"."""
        return self.lead.recent.period.span.name

    @property
    def deaths_target(self) -> str | None:
        """That of the deaths among its cases, if they are reported."""
        deaths = self.lead.recent.parts.get("deaths")
        return deaths.target if deaths else None

    @property
    def deaths(self) -> float:
        target = self.deaths_target
        return float(reported_targets(self.lead.recent)[target][-1]) if target else math.nan

    @cached_property
    def trend(self) -> Trend:
        return Trend(self.lead)

    @cached_property
    def sparkline(self) -> str:
        return sparkline(self.lead.weeks[np.isfinite(self.lead.weeks)][-13:])

    @cached_property
    def recent_repairs(self) -> list[Repair]:
        """Those of the last two weeks, if they moved either of those weeks noticeably."""
        series, used, published = self.lead.recent, self.lead.weeks, self.lead.reported_weeks
        least = np.maximum(_NOTICEABLE * used, 5 * self.lead.signal.is_count)
        moved = (np.abs(used - published) > least)[-2:].any()
        since = series.origin - pd.Timedelta(days=2 * series.period.span.days)
        recent = [r for r in series.repairs if r.last > since and r.series == series.key.signal]
        return [repair for repair in recent if moved or repair.kind in _ODD_ROWS]

    @cached_property
    def warnings(self) -> dict[str, str]:
        """A few words on each unusual reason to trust this forecast less, and what they mean."""
        found, origin = {}, self.lead.recent.origin
        if origin < self.results.origin:
            found[f"data ends {origin:%Y-%m-%d}"] = "The horizons count from this day."
        for repair in self.recent_repairs:
            words = _PLAIN_WORDS.get(repair.kind, "figures adjusted").replace("cases", self.noun)
            found[words] = repair.description
        found |= {self.lead.recent.doubts[d]: d for d in self.results.own_doubts(self.lead)}
        if full := beds.nearly_full(self.lead):
            found["nearly full"] = full
        if self.lead.model != self.results.models[0]:
            found[f"by {self.lead.model}"] = f"{self.results.models[0]} failed here."
        if notes := [note for outlook in self.outlooks for note in outlook.notes]:
            found["see the model's note"] = notes[0]
        return found

    @property
    def outlook_sentence(self) -> str:
        lead = self.lead
        day = lead.recent.origin + pd.Timedelta(days=lead.growth_horizon)
        ahead = style.rounded(lead.at(lead.target, lead.growth_horizon), lead.signal)
        noun = re.sub(r"s\b", "", self.noun, count=1) if ahead["median"] == "1" else self.noun
        what = f" {noun}" if lead.signal.unit == COUNT else ""
        when = "on" if lead.signal.kind.is_stock else f"in the {self.span} that ends on"
        return (
            f"expect about {ahead['median']}{what} {when} "
            f"{style.day_and_month(day)}, and plan for {ahead['lower_95']} to {ahead['upper_95']}"
        )

    @property
    def beds(self) -> list[str]:
        """What a ward's manager needs to know beyond the forecast."""
        if not (lead := self.lead).beds_needed:
            return []
        told = (
            beds.need(lead),
            *beds.against_limits(lead),
            beds.nearly_full(lead),
            beds.basis(lead),
        )
        return list(filter(None, told))

    def charts(self) -> dict[str, Axes]:
        return {
            name: Axes.of(chart) for name, chart in charts_of(self.outlooks, self.results).items()
        }

    @property
    def season_sentences(self) -> list[str]:
        return [*standing_sentences(self.lead), *peak_sentences(self.lead)]

    @property
    def is_record(self) -> bool:
        return is_notable_record(self.lead)

    def season_axes(self) -> Axes | None:
        chart = SeasonChart.of(self.lead, self.results.models.index(self.lead.model))
        return Axes.of(chart) if chart else None

    @property
    def under_scenarios(self) -> Outlook | None:
        return next((outlook for outlook in self.outlooks if outlook.scenarios), None)

    def scenario_axes(self, outlook: Outlook) -> Axes:
        chart = charts_of([outlook], self.results)[outlook.target]
        return Axes.of(scenario_chart(chart, outlook))

    def table(self) -> list[tuple[str, str, Outlook]]:
        """The title, target and outlook of each row of the series' figures."""
        usual = dict.fromkeys(filter(None, (self.lead.target, self.deaths_target, "infected")))
        naming = self.results.naming
        return [
            (title_of(target, outlook.recent, naming), target, outlook)
            for target in self.results.targets or usual
            for outlook in self.outlooks
            if self.results.shows(target, outlook)
        ]
