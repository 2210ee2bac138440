"""The plots of each analysis, drawn from one region's tables."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
from markupsafe import Markup

from hybrid.analysis.criteria import SUPPORTED_DELTA
from hybrid.analysis.quality import POOR
from hybrid.drawing import INK, MUTED, colour, compact, legend_entries, new_figure
from hybrid.output.page import embed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Tables: TypeAlias = Mapping[str, pd.DataFrame]
NewPlot: TypeAlias = Callable[[str], AbstractContextManager["Axes"]]
"""Gives the axes of a plot with this title."""


def embedded_plots(analysis: str, tables: Tables) -> list[Markup]:
    """Each plot as an image of its own, for the report."""
    images = []

    @contextmanager
    def plot(title: str) -> Iterator["Axes"]:
        with new_figure() as figure:
            with _titled(axes := figure.subplots(), title):
                yield axes
            if entries := legend_entries([axes]):
                figure.legend(
                    entries.values(), entries, loc="outside lower center", ncols=4, fontsize=8
                )
            images.append(embed(figure, title))

    _PLOTS[analysis](tables, plot)
    return images


def joined_plots(analysis: str, tables: Tables, title: str) -> "Figure":
    """The same plots as the panels of one figure."""
    with new_figure() as figure:
        _PLOTS[analysis](tables, lambda title: _titled(figure.add_axes((0, 0, 1, 1)), title))
        # Their number is known only once they are drawn.
        columns = min(len(figure.axes), 2)
        grid = figure.add_gridspec(rows := -(-len(figure.axes) // columns), columns)
        for place, axes in enumerate(figure.axes):
            axes.set_subplotspec(grid[place])
        figure.set_size_inches(2 + 4.5 * columns, 1.2 + 2.6 * rows)
        figure.suptitle(title, x=0.01, ha="left", size=13, weight="bold")
        entries = legend_entries(figure.axes)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=1 + 2 * columns)
    return figure


@contextmanager
def _titled(axes: "Axes", title: str) -> Iterator["Axes"]:
    axes.set_title(title)
    yield axes
    axes.yaxis.set_major_formatter(compact)
    axes.yaxis.set_minor_formatter("")


def _reported(axes: "Axes", dates: pd.Series, values: pd.Series, headroom: float = 1.2) -> None:
    """The observations, which set the scale: a wild model must not flatten them."""
    axes.plot(dates, values, ".", color=MUTED, markersize=3.5, alpha=0.6, label="counts")
    axes.set_ylim(0, headroom * max(values.max(), 1))


def _not_poor(summary: pd.DataFrame) -> pd.DataFrame:
    return summary[summary.quality != POOR]


def _logarithmic_if_wide(axes: "Axes", values: pd.Series) -> None:
    if values.max() > 100 * values.min():
        axes.set_yscale("log")


def _mark(axes: "Axes", rows: pd.DataFrame, column: str, last: pd.Timestamp) -> None:
    """A dashed line at each date, on a band for its interval, as far as the axis allows."""
    rows = _not_poor(rows)
    axes.set_xlim(right=min(max(last, rows[column].max()), last + pd.Timedelta(days=60)))
    for day, low, high in rows[[column, f"{column}_low", f"{column}_high"]].to_numpy():
        if pd.notna(day):
            limits = axes.get_xlim()
            axes.axvline(day, color=INK, linestyle="--", linewidth=1, label=f"{column} (95%)")
            if pd.notna(low):
                axes.axvspan(low, limits[1] if pd.isna(high) else high, color=INK, alpha=0.08, lw=0)
            axes.set_xlim(limits)


def _growth(tables: Tables, plot: NewPlot) -> None:
    summary, fitted = tables["summary"], tables["fitted"]
    series, selected = summary.series.iloc[0], set(zip(summary.wave, summary.curve, strict=True))
    if len(summary) > 1:  # Seven curves on each of several waves would be a thicket.
        fitted = fitted.merge(summary[["wave", "curve"]])
    new = fitted.assign(**fitted.groupby(["wave", "curve"])[["observed", "fitted"]].diff())
    hues = {curve: colour(position) for position, curve in enumerate(fitted.curve.unique())}
    for title, table in ((f"Cumulative {series}", fitted), (f"New {series}", new)):
        with plot(f"{title}; the selected curve is bold") as axes:
            _reported(axes, *(table.drop_duplicates("date")[name] for name in ("date", "observed")))
            for (wave, curve), rows in table.groupby(["wave", "curve"], sort=False):
                width, alpha = (2.4, 1) if (wave, curve) in selected else (0.8, 0.6)
                axes.plot(
                    rows.date, rows.fitted, color=hues[curve], lw=width, alpha=alpha, label=curve
                )
            if table is new:
                _mark(axes, summary, "inflection", fitted.date.max())


def _compartments(tables: Tables, plot: NewPlot) -> None:
    best = tables["summary"].model.iloc[0]
    hues = {model: colour(position) for position, model in enumerate(tables["models"].model)}

    def lines(axes: "Axes", table: pd.DataFrame, column: str) -> None:
        for model, rows in table.groupby("model", sort=False):
            width = 2.4 if model == best else 1
            axes.plot(rows.date, rows[column], color=hues[model], linewidth=width, label=model)

    for series, table in tables["fitted"].groupby("series", sort=False):
        with plot(f"Cumulative {series}; the closest model is bold") as axes:
            own = table[table.model == best]
            _reported(axes, own.date, own.observed, headroom=1.4)
            lines(axes, table, "fitted")
    if "projections" not in tables or tables["projections"].empty:
        return
    past = tables["projections"]
    with plot("Fit + projection RMSE, by the last day fitted") as axes:
        lines(axes, past, "rmse")
        _logarithmic_if_wide(axes, past.rmse)
    with plot("Δ AICc, by the last day fitted") as axes:
        lines(axes, past, "delta")
        axes.set_yscale("symlog", linthresh=SUPPORTED_DELTA)
        axes.set_ylim(bottom=-0.5)
    with plot("Akaike weight, by the last day fitted") as axes:
        weights = past.pivot(index="date", columns="model", values="weight")[list(hues)]
        axes.stackplot(weights.index, weights.T, labels=list(hues), colors=list(hues.values()))
        axes.margins(0)
    estimates = tables.get("past_parameters", pd.DataFrame(columns=["parameter"]))
    for name in ("beta", "alpha", "gamma", "delta"):
        if len(table := estimates[estimates.parameter == name]):
            with plot(f"Estimates of {name}, by the last day fitted") as axes:
                lines(axes, table, "estimate")
                _logarithmic_if_wide(axes, table.estimate)


def _new_counts(axes: "Axes", fitted: pd.DataFrame, part: str) -> None:
    _reported(axes, fitted.date, fitted.observed)
    for _, rows in fitted.groupby(part):
        axes.plot(rows.date, rows.fitted, color=colour(0), linewidth=2.2, label=f"SIR, by {part}")


def _underreporting(tables: Tables, plot: NewPlot) -> None:
    summary, fitted = tables["summary"], tables["fitted"]
    with plot(f"New {summary.series.iloc[0]}") as axes:
        _new_counts(axes, fitted, "wave")
        _mark(axes, summary, "peak", fitted.date.max())
    if (summary := _not_poor(summary)).empty:
        return
    with plot("Reported share ρ of infections, in %, with its 95% interval") as axes:
        names = [f"wave {wave}" for wave in summary.wave]
        axes.vlines(names, 100 * summary.rho_low, 100 * summary.rho_high, color=colour(0))
        axes.plot(names, 100 * summary.rho, "o", color=colour(0))
        axes.set(xlim=(-0.5, len(names) - 0.5), ylim=(0, None))


def _phases(tables: Tables, plot: NewPlot) -> None:
    summary, fitted = tables["summary"], tables["fitted"]
    with plot(f"New {summary.series.iloc[0]}") as axes:
        _new_counts(axes, fitted, "period")
    if len(believed := _not_poor(summary)):
        with plot("R₀ and its 95% interval, where the fit is not poor") as axes:
            axes.hlines(1, summary.start.min(), summary.end.max(), color=INK, linewidth=0.8)
            axes.hlines(believed.r0, believed.start, believed.end, color=colour(0), linewidth=2.2)
            for row in believed.itertuples():
                ends = np.array([row.start, row.end])
                axes.fill_between(ends, row.r0_low, row.r0_high, color=colour(0), alpha=0.18, lw=0)
            axes.set_ylim(0, 1.1 * max(min(believed.r0_high.max(), 2 * believed.r0.max()), 1))
    if "survey" in tables and len(survey := tables["survey"]):
        with plot("Infections so far") as axes:
            for _, rows in fitted.groupby("period"):
                axes.plot(rows.date, rows.fitted_total, color=colour(0), label="SIR, by period")
            axes.plot(survey.date, survey.reported, "o", color=MUTED, label="reported")
            axes.plot(survey.date, survey.infections, "o", color=colour(1), label="survey")


_PLOTS = {
    "growth": _growth,
    "compartments": _compartments,
    "underreporting": _underreporting,
    "phases": _phases,
}
