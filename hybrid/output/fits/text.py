"""An analysis' tables as people read them, the same in the terminal and in the report."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from hybrid.analysis.quality import DOUBTFUL, POOR
from hybrid.analysis.underreporting import ASSUMPTION
from hybrid.output.style import count

Cell: TypeAlias = Callable[[Any], str]
"""Makes a cell's text from a row of a table."""


@dataclass(frozen=True)
class TableView:
    title: str
    table: str
    columns: Mapping[str, Cell]
    labels: int
    """So many leading columns hold words, and the rest numbers."""

    def rows(self, tables: Mapping[str, pd.DataFrame]) -> list[list[str]]:
        rows = tables[self.table].itertuples() if self.table in tables else ()
        return [[cell(row) for cell in self.columns.values()] for row in rows]


@dataclass(frozen=True)
class Presentation:
    title: str
    assumption: str
    overviews: tuple[TableView, ...]
    details: TableView | None = None
    """Shown for each region."""
    parameters: TableView | None = None


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞"
    return count(value) if 1000 <= abs(value) < 1e9 else f"{value:.3g}"


def _people(value: float) -> str:
    return "no limit" if value == math.inf else count(value)


def _date(value: pd.Timestamp) -> str:
    return "–" if pd.isna(value) else f"{value:%Y-%m-%d}"


def _percent(value: float) -> str:
    return f"{_number(100 * value)}%"


def _cell(name: str, show: Callable[[Any], str] | str = "{}") -> Cell:
    write = show.format if isinstance(show, str) else show
    return lambda row: "–" if pd.isna(value := getattr(row, name)) else write(value)


def _with_interval(name: str, show: Callable[[Any], str], prefix: str | None = None) -> Cell:
    def cell(row: Any) -> str:
        start = f"{name}_" if prefix is None else prefix
        ends = getattr(row, f"{start}low"), getattr(row, f"{start}high")
        if all(map(pd.isna, ends)):
            return show(getattr(row, name))
        low, high = ("?" if pd.isna(end) else show(end) for end in ends)
        return f"{show(getattr(row, name))} ({low} to {high})"

    return cell


def _with_error(name: str) -> Cell:
    return lambda row: (
        f"{_number(getattr(row, name))} ± {getattr(row, f'{name}_standard_error'):.2g}"
    )


def _unless_poor(cells: Mapping[str, Cell]) -> dict[str, Cell]:
    def guarded(cell: Cell) -> Cell:
        return lambda row: "–" if row.quality == POOR else cell(row)

    return {header: guarded(cell) for header, cell in cells.items()}


def verdict(summary: pd.DataFrame) -> str:
    """How many of the fits can be believed. Empty if all can."""
    poor, doubtful = (int((summary.quality == grade).sum()) for grade in (POOR, DOUBTFUL))

    def some(number: int) -> str:
        if len(summary) == 1:
            return "The fit is"
        return f"{number:,} of the {len(summary):,} fits {'is' if number == 1 else 'are'}"

    sentences = [
        *[f"{some(poor)} poor. A poor fit's result is withheld."] * bool(poor),
        *[f"{some(doubtful)} doubtful: read why before you quote a result."] * bool(doubtful),
    ]
    return " ".join(sentences)


def _span(row: Any) -> str:
    return f"{_date(row.start)} to {_date(row.end)}"


def _numbered(part: str) -> Cell:
    return lambda row: f"{getattr(row, part)}: {_span(row)}"


def _trouble(row: Any) -> str:
    bound = f"on bound: {row.on_bound}" if row.on_bound else ""
    return "; ".join(filter(None, ["" if row.converged else "not converged", bound]))


def _parameter_remark(row: Any) -> str:
    flags = {"fixed": row.fixed, "on bound": row.on_bound, "not identified": row.warning}
    return "; ".join(text for text, raised in flags.items() if raised)


_REGION = {"region": _cell("location")}
_GRADED = _REGION | {"fit": _cell("quality")}
_PEAK_AND_SIZE = {
    "inflection (95%)": _with_interval("inflection", _date),
    "wave's size (95%)": _with_interval("wave_size", _people),
}
_R0 = {"R₀ (95%)": _with_interval("r0", "{:.2f}".format)}
_ESTIMATE = {
    "parameter": _cell("parameter"),
    "estimate (95%)": _with_interval("estimate", _number, prefix=""),
    "standard error": _cell("standard_error", _number),
}

_GROWTH = Presentation(
    "The stage of the outbreak",
    "Each curve describes one wave and assumes that what has slowed it so far goes on. The "
    "inflection is the day on which new counts peak; a wave's size is what it has had so "
    "far, plus what is still to come unless it is over.",
    (
        TableView(
            "Stage of each wave",
            "summary",
            _GRADED
            | {"stage": _cell("stage"), "wave": _numbered("wave"), "of": _cell("series")}
            | {"curve": _cell("curve"), "so far": _cell("wave_so_far", _people)}
            | _unless_poor(_PEAK_AND_SIZE),
            labels=6,
        ),
    ),
    TableView(
        "Curves; * is the one selected",
        "curves",
        {"wave": _cell("wave"), "curve": lambda row: row.curve + " *" * row.selected}
        | {"R²": _cell("r2", "{:.4f}"), "AICc": _cell("aicc", "{:.1f}")}
        | _PEAK_AND_SIZE
        | {"remark": _trouble},
        labels=2,
    ),
    TableView(
        "Parameters",
        "parameters",
        {"wave": _cell("wave"), "curve": _cell("curve")}
        | _ESTIMATE
        | {"remark": lambda row: "on bound" * row.on_bound},
        labels=3,
    ),
)
_COMPARTMENTS = Presentation(
    "Which compartment model fits",
    "Every model assumes constant rates and a population that starts out susceptible. A weight "
    "says how a model compares with the others here, not that it is true.",
    (
        TableView(
            "The closest model",
            "summary",
            _GRADED
            | {
                "by AICc": lambda row: "none fits" if row.quality == POOR else row.model,
                "dates": _span,
            }
            | _unless_poor(
                {
                    "weight": _cell("weight", "{:.3f}"),
                    "by past projections": _cell("projection_model"),
                    "mean weight": _cell("projection_weight", "{:.3f}"),
                }
            ),
            labels=4,
        ),
    ),
    TableView(
        "Models",
        "models",
        {
            "model": _cell("model"),
            "to the counts": _cell("quality"),
            "p": _cell("parameters"),
            "RMSE": _cell("rmse", _number),
            "AICc": _cell("aicc", "{:.1f}"),
            "Δ": _cell("delta", "{:.1f}"),
            "weight": _cell("weight", "{:.3f}"),
            "evidence ratio": _cell("evidence_ratio", _number),
            "projection weight": _cell("projection_weight", "{:.3f}"),
            "remark": _trouble,
        },
        labels=2,
    ),
    TableView(
        "Parameters",
        "parameters",
        {"model": _cell("model")} | _ESTIMATE | {"remark": _parameter_remark},
        labels=2,
    ),
)
_UNDERREPORTING = Presentation(
    "Under-reporting",
    ASSUMPTION,
    (
        TableView(
            "R₀ and the share of infections that is reported",
            "summary",
            _GRADED
            | {"wave": _numbered("wave"), "as": _cell("series")}
            | _unless_poor(
                {
                    "ρ (95%)": _with_interval("rho", _percent),
                    **_R0,
                    "peak (95%)": _with_interval("peak", _date),
                }
            )
            | {"R²": _cell("r2", "{:.2f}")},
            labels=4,
        ),
    ),
)
_PHASES = Presentation(
    "Phases of the outbreak",
    "β and γ are daily rates, constant within a period, and R₀ = β/γ. They describe the reports: "
    "where recoveries are reported late, both rates come out low and R₀ too far from 1. The "
    "change a week is that of the new counts, and needs no model. The command hybrid rates "
    "gives an Rt to quote.",
    (
        TableView(
            "SIR by period, with standard errors",
            "summary",
            _GRADED
            | {"period": _numbered("period"), "of": _cell("series")}
            | {"change a week": _cell("weekly_growth", "{:+.0%}")}
            | _unless_poor(_R0 | {"β": _with_error("beta"), "γ": _with_error("gamma")}),
            labels=4,
        ),
        TableView(
            "True and reported infections",
            "survey",
            _REGION
            | {"date": _cell("date", _date), "prevalence": _cell("prevalence", _percent)}
            | {name: _cell(name, count) for name in ("infections", "reported", "fitted")}
            | {"true / reported": _with_interval("ratio", _number)},
            labels=2,
        ),
    ),
)
PRESENTATIONS = {
    "growth": _GROWTH,
    "compartments": _COMPARTMENTS,
    "underreporting": _UNDERREPORTING,
    "phases": _PHASES,
}
