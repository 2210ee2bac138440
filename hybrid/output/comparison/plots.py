"""The figures of a comparison. Each draws one target, and keeps each model's colour."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hybrid.drawing import (
    INK,
    MUTED,
    PALETTE,
    colour,
    compact,
    legend_entries,
    new_figure,
    new_panels,
)
from hybrid.evaluation.quantile_table import LEVELS, with_even_months
from hybrid.evaluation.scores import central_interval, covers

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANEL_INCHES = 4.2, 2.4
_CHART_WIDTH, _CHART_HEIGHT, _LEGEND_ROW_INCHES = 4.8, 3.0, 0.2
_INTERVALS = (*range(10, 100, 10), 95, 98)
_MOST_FANS = 20
_LONGEST_LABEL = 23


def error_by_horizon(scores: pd.DataFrame, order: Mapping[str, int]) -> "Figure":
    with new_figure() as figure:
        _draw_errors(axes := _above_legend(figure, len(order)), scores, order)
        _add_legend(figure, axes)
    return figure


def calibration(scored: pd.DataFrame, order: Mapping[str, int]) -> "Figure":
    with new_figure() as figure:
        _draw_calibration(axes := _above_legend(figure, len(order)), scored, order)
        _add_legend(figure, axes)
    return figure


def side_by_side(
    scores: pd.DataFrame, scored: pd.DataFrame, order: Mapping[str, int], title: str
) -> "Figure":
    """`error_by_horizon` and `calibration` in one figure."""
    with new_panels(2, title) as (figure, (left, right)):
        _draw_errors(left, scores, order)
        _draw_calibration(right, scored, order)
    return figure


def _draw_errors(axes: "Axes", scores: pd.DataFrame, order: Mapping[str, int]) -> None:
    for model, own in scores.groupby("model_id"):
        means = with_even_months(own).groupby("horizon")["wis"].mean()
        axes.plot(means.index, means.to_numpy(), **_line_style(model, order))
    if len(horizons := with_even_months(scores)["horizon"].unique()) <= 12:
        axes.set_xticks(horizons)
    axes.set(title="Error by horizon", xlabel="days ahead", ylabel="mean WIS", ylim=(0, None))
    axes.yaxis.set_major_formatter(compact)


def _draw_calibration(axes: "Axes", scored: pd.DataFrame, order: Mapping[str, int]) -> None:
    for model, own in scored.groupby("model_id"):
        quantiles, observed = own[LEVELS].to_numpy(), own["observed"].to_numpy()
        shares = [100 * covers(quantiles, observed, size).mean() for size in _INTERVALS]
        given = pd.Series(shares, _INTERVALS).dropna()
        axes.plot(given.index, given.to_numpy(), clip_on=False, **_line_style(model, order))
    axes.plot([0, 100], [0, 100], color=MUTED, linestyle=":", linewidth=1, zorder=1)
    axes.text(2, 95, "too wide", color=MUTED, va="top")
    axes.text(98, 3, "too narrow", color=MUTED, ha="right")
    axes.set(title="Calibration", xlabel="interval, %", ylabel="outcomes inside it, %")
    axes.set(xlim=(0, 100), ylim=(0, 100))


def past_forecasts(
    forecasts: pd.DataFrame, observed: pd.Series, order: Mapping[str, int]
) -> Iterator[tuple[str, "Figure"]]:
    """A figure for each model, with its forecasts of one region over what was `observed`."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    reach = forecasts["horizon"].max()
    first, last = forecasts["origin_date"].min(), forecasts["target_end_date"].max()
    observed = observed[first - pd.Timedelta(days=max(reach, 21)) : last]
    models = sorted(forecasts["model_id"].unique(), key=order.__getitem__)
    forecasts = forecasts[forecasts["origin_date"].isin(_spaced(forecasts["origin_date"], reach))]
    # One wild interval must not flatten the rest.
    top = min(2 * observed.max(), 1.1 * forecasts[LEVELS[:-1]].max(axis=None))
    bottom = max(
        min(observed.min(), forecasts[LEVELS[1:]].min(axis=None)), 2 * observed.min() - top, 0
    )
    for model in models:
        with new_figure(*_PANEL_INCHES) as figure:
            # Fixed margins, since fitting them takes longer than the drawing.
            figure.set_layout_engine(None)
            axes = figure.add_axes((0.12, 0.12, 0.86, 0.75))
            axes.set_title(model, y=1)
            axes.plot(observed.index, observed.to_numpy(), color=INK, linewidth=1, zorder=3)
            _draw_fans(axes, forecasts[forecasts["model_id"] == model], colour(order[model]))
            axes.set_ylim(bottom, max(top, 1.05 * observed.max() - 0.05 * bottom, bottom + 1e-4))
            axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=6))
            axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
            axes.yaxis.set_major_formatter(compact)
            axes.locator_params("y", nbins=4)
        yield model, figure


def _spaced(origins: pd.Series, reach: int) -> list[pd.Timestamp]:
    """Origins far enough apart that their forecasts do not hide each other."""
    days = sorted(origins.unique())
    gap = max(pd.Timedelta(days=0.9 * reach), (days[-1] - days[0]) / _MOST_FANS)
    kept = days[:1]
    for day in days:
        if day - kept[-1] >= gap:
            kept.append(day)
    return kept


def _draw_fans(axes: "Axes", forecasts: pd.DataFrame, shade: str) -> None:
    """All in one stroke, with a gap after each origin's."""
    pieces = []
    for _, fan in forecasts.sort_values("horizon").groupby("origin_date"):
        ends = fan["target_end_date"].to_numpy()
        if len(ends) == 1:  # A single day has no width of its own.
            ends = ends + np.array([-12, 12], "timedelta64[h]")
        values = np.full((len(ends) + 1, len(LEVELS)), np.nan)
        values[:-1] = fan[LEVELS].to_numpy()
        pieces.append((np.append(ends, ends[-1]), values))
    if not pieces:
        return
    days, quantiles = map(np.concatenate, zip(*pieces, strict=True))
    for size, opacity in ((95, 0.18), (50, 0.3)):
        lower, upper = central_interval(quantiles, size)
        axes.fill_between(days, lower, upper, color=shade, alpha=opacity, linewidth=0)
    axes.plot(days, quantiles[:, LEVELS.index("q0.5")], color=shade, linewidth=1.6)


def _line_style(model: str, order: Mapping[str, int]) -> dict[str, Any]:
    position = order[model]
    dashes = ("-", "--", "-.")[position // len(PALETTE) % 3]
    return {"label": model, "color": colour(position), "linestyle": dashes, "marker": "o", "ms": 3}


def _above_legend(figure: "Figure", models: int) -> "Axes":
    """Narrow enough for a phone, with room below for two models to a line."""
    below = 0.6 + _LEGEND_ROW_INCHES * -(-models // 2)
    figure.set_layout_engine(None)
    figure.set_size_inches(_CHART_WIDTH, height := _CHART_HEIGHT + below - 0.5)
    return figure.add_axes((0.13, below / height, 0.84, 1 - (below + 0.35) / height))


def _add_legend(figure: "Figure", axes: "Axes") -> None:
    lines = legend_entries([axes])
    labels = [
        name if len(name) <= _LONGEST_LABEL else f"{name[:_LONGEST_LABEL]}…" for name in lines
    ]
    figure.legend(lines.values(), labels, loc="lower center", ncols=2, fontsize=8.5)
