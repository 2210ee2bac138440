"""The forecast's report: a briefing, an overview of every series, then charts of the highest."""

from collections.abc import Iterable
from pathlib import Path

from hybrid.data.repairs.summary import summarise
from hybrid.output.forecast.briefing import briefing
from hybrid.output.forecast.charts import TITLES, line_style
from hybrid.output.forecast.job_history import JobHistory
from hybrid.output.forecast.outlook import FEWEST_CASES
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.forecast.season import bounds_of
from hybrid.output.forecast.season_text import chance_high, period_name
from hybrid.output.forecast.sections import SeriesSection
from hybrid.output.forecast.trend import LIKELY, STEADY
from hybrid.output.page import write_page
from hybrid.signals import SIGNALS, TARGETS

MOST_CHARTED = 50


def write_report(
    results: ForecastResults, path: Path, table_name: str, history: JobHistory | None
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
        briefing=briefing(results, regions, history),
        likely=LIKELY,
        steady=STEADY,
        horizons_of=_horizons_of,
        exceedances=exceedances,
        record=history and history.record,
        history=history,
        styles={model: line_style(position) for position, model in enumerate(results.models)},
        table_name=table_name,
        titles={name: results.naming.title(title) for name, title in TITLES.items()},
        signals=SIGNALS,
        targets=TARGETS,
        summarise=summarise,
        bounds_of=bounds_of,
        chance_high=chance_high,
        period_name=period_name,
        fewest_cases=FEWEST_CASES,
    )


def _horizons_of(sections: Iterable[SeriesSection]) -> list[int]:
    return sorted({day for section in sections for day in section.lead.horizons})
