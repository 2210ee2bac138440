"""Fan charts as matplotlib figures, and as PNG, SVG or PDF files."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hybrid import drawing
from hybrid.data.keys import SeriesKey
from hybrid.errors import HybridError, suggest
from hybrid.output.forecast.charts import Chart, charts_of, scenario_chart
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.forecast.results import ForecastResults
from hybrid.signals import MAIN_TARGETS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_USUAL = (*MAIN_TARGETS, "infected", "beta")
_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def plot_series(
    results: ForecastResults, key: SeriesKey, names: Sequence[str] = (), scenarios: bool = False
) -> "Figure":
    """A panel for each target or rate in `names`; by default those asked for, or the main ones."""
    charts, region = charts_of(results.by_series[key], results), results.naming.place(key)
    if scenarios:
        charts = _under_scenarios(charts, results.by_series[key][0])
    for name in names:
        if name not in charts:
            raise HybridError(f"{region} has no forecast of {name!r}. {suggest(name, charts)}")
    shown = [charts[name] for name in names or results.targets or _USUAL if name in charts]
    columns = min(len(shown), 2)
    rows = -(-len(shown) // columns)
    with drawing.new_figure(2 + 4.5 * columns, 1 + 2.6 * rows) as figure:
        for position, chart in enumerate(shown, start=1):
            _draw(figure.add_subplot(rows, columns, position), chart)
        figure.set_layout_engine("constrained", w_pad=0.12, h_pad=0.1)
        label = " (simulated data)" if results.simulated else ""
        title = f"{region}{label}: forecast from {shown[0].origin:%Y-%m-%d}"
        figure.suptitle(title, x=0.01, ha="left", size=13, weight="bold")
        lines = {
            str(line.get_label()): line
            for axes in figure.axes
            for line in axes.lines
            if line.get_gid() == "legend"
        }
        bands = "50%" if scenarios else "50% and 95%"
        figure.legend(
            list(lines.values()),
            list(lines),
            title=f"Lines are medians; the bands hold {bands} of the paths.",
            loc="outside lower center",
            ncols=2 + columns,
        )
    return figure


def _under_scenarios(charts: dict[str, Chart], lead: Outlook) -> dict[str, Chart]:
    if not lead.scenarios:
        raise HybridError(f"{lead.model} has no scenarios here. Give the forecast a --scenario.")
    changed = next(iter(lead.scenarios.values()))
    return {name: scenario_chart(chart, lead) for name, chart in charts.items() if name in changed}


def _draw(axes: "Axes", chart: Chart) -> None:
    past = chart.origin + pd.to_timedelta(chart.days, "D")
    if np.isfinite(chart.reported).any():
        axes.plot(past, chart.reported, c=drawing.INK, lw=1.4, label="observed", gid="legend")
    if chart.has_estimates:
        axes.plot(
            past, chart.estimated, "--", c=drawing.MUTED, lw=1.2, label="estimated", gid="legend"
        )
    for fan in chart.fans:
        dates = chart.origin + pd.to_timedelta(fan.days, "D")
        for lower, upper, opacity in fan.bands:
            axes.fill_between(dates, lower, upper, color=fan.colour, alpha=opacity, lw=0)
        line = (0, fan.dashes) if fan.dashes else "-"
        axes.plot(dates, fan.median, c=fan.colour, ls=line, label=fan.model, gid="legend")
    low, high = chart.limits
    for level, label in chart.marks:
        axes.axhline(level, c=drawing.INK, lw=0.9, ls="-.")
        axes.annotate(label, (past[0], level), (2, 3), textcoords="offset points", size=8)
    axes.axvline(chart.origin, color=drawing.MUTED, lw=0.7, ls=":")
    drawing.label_axes(axes, chart.title)
    axes.set_ylim(low, high + 0.05 * (high - low))


def save_plots(
    results: ForecastResults, keys: Sequence[SeriesKey], formats: Sequence[str], folder: Path
) -> None:
    folder.mkdir()
    stems = file_stems(map(str, keys))
    for key in keys:
        figure, stem = plot_series(results, key), stems[str(key)]
        for suffix in formats:
            figure.savefig(folder / f"{stem}.{suffix}", dpi=150)


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """For each name a harmless file name, distinct even where the file system ignores case."""
    stems: dict[str, str] = {}
    for name in sorted(names):
        plain = re.sub(r"\W+", "-", unicodedata.normalize("NFC", name))[:60].strip("-")
        if not plain or _RESERVED_ON_WINDOWS.fullmatch(plain):
            plain = f"region-{plain}".strip("-")
        taken = {stem.casefold() for stem in stems.values()}
        stem, number = plain, 1
        while stem.casefold() in taken:
            number += 1
            stem = f"{plain}-{number}"
        stems[name] = stem
    return stems
