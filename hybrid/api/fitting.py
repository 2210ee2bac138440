"""Explaining outbreaks: their stage, the best compartment model, under-reporting and phases."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from hybrid.analysis.compartments import analyse_compartments
from hybrid.analysis.growth import analyse_growth
from hybrid.analysis.phases import analyse_phases
from hybrid.analysis.spans import Span, parse_spans
from hybrid.analysis.survey import read_survey
from hybrid.analysis.underreporting import analyse_underreporting
from hybrid.api.fit_run import run_analysis
from hybrid.data.dataset import Dataset
from hybrid.data.keys import SeriesKey
from hybrid.epidemic.compartments import MODELS, PARAMETERS, parameters_of
from hybrid.errors import Failure, HybridError, for_python, suggest
from hybrid.options.catalogue import FitOptions
from hybrid.options.keywords import with_options
from hybrid.options.spelling import as_keywords
from hybrid.output.fits.files import FitResults, as_json, save_fit
from hybrid.output.fits.plots import joined_plots
from hybrid.output.fits.text import PRESENTATIONS, verdict
from hybrid.reading.loading.sources import Source
from hybrid.reading.reader import as_dataset
from hybrid.result import Facade
from hybrid.signals import FLOWS
from hybrid.types import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FITTED_ALONE = ("cases", "deaths", "admissions")


class Fit(Facade[FitResults]):
    """What `fit_growth`, `fit_compartments`, `fit_underreporting` or `fit_phases` found."""

    def _headline(self) -> str:
        results, grades = self._results, self.summary().quality.value_counts()
        quality = ", ".join(f"{count:,} {grade}" for grade, count in grades.items())
        series = f"{len(results.regions):,} series from {results.source}"
        return f"of {results.analysis} to {series}: {quality}"

    def _preview(self) -> pd.DataFrame:
        """As in the report, which withholds the result of a poor fit."""
        view = PRESENTATIONS[self._results.analysis].overviews[0]
        return pd.DataFrame(view.rows(self._results.shown), columns=list(view.columns))

    def _remarks(self) -> Iterable[object]:
        assumption = PRESENTATIONS[self._results.analysis].assumption
        notes = self._results.shown["notes"]
        about = (as_keywords(f"{row.location}: {row.note}") for row in notes.itertuples())
        return filter(None, (verdict(self.summary()), assumption, *self.failures, *about))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by name, each with a `location` column."""
        return self._results.tables

    @property
    def notes(self) -> pd.DataFrame:
        """Fits that did not converge or sit on a bound, and whatever else qualifies a result."""
        return self.tables["notes"]

    @property
    def failures(self) -> list[Failure]:
        """The regions that have no result, and why."""
        return for_python(self._results.failures)

    def summary(self) -> pd.DataFrame:
        """The answer: a row for each region, or for each of its waves or periods.

        Read `quality` first: "good", "doubtful" or "poor", for the reasons in `doubts`. The
        estimates of a poor fit are kept for the record, and are not to be quoted.
        """
        return self.tables["summary"]

    def plot(self, region: str | None = None, *, group: str | None = None) -> "Figure":
        """The report's plots of one region, as the panels of a matplotlib figure.

        Args:
            region: By default, the first one in the `summary`.
            group: Which of the region's groups to show. By default, the first.
        """
        rows, results = self.summary().assign(group=self.summary().get("group", "")), self._results
        for wanted, column in ((region, "location"), (group, "group")):
            known = rows[column].unique()
            if (rows := rows if wanted is None else rows[rows[column] == wanted]).empty:
                raise HybridError(f"There is no fit of {wanted!r}. {suggest(str(wanted), known)}")
        place = results.naming.place(SeriesKey(rows.location.iloc[0], rows.group.iloc[0]))
        tables, label = results.of(place), " (simulated data)" * results.simulated
        grades = ", ".join(tables["summary"].quality.unique())
        return joined_plots(results.analysis, tables, f"{place}{label}. Quality of fit: {grades}")

    def to_json(self) -> str:
        """The text of `fit.json`."""
        return as_json(self._results)

    def save(self, folder: str | Path, report: bool = True) -> list[str]:
        """Write the tables, `fit.json` and the report, and return the names of the files.

        Args:
            folder: It is made if need be, and files of the same names are replaced.
            report: Whether to write `report.html`.
        """
        return save_fit(self._results, Path(folder), report)


@with_options
def fit_growth(
    data: Dataset | Source | Sequence[Source],
    *,
    series: str = "cases",
    waves: str | Sequence[Span] = (),
    progress: Progress | None = None,
    **options: Unpack[FitOptions],
) -> Fit:
    """Fit seven growth curves to each wave, and tell its stage, inflection date and size.

    `wave_size` is the wave's own. `final_size` includes all that was counted before it.

    Args:
        data: A `Dataset`, or anything that `read` takes, such as a path or a DataFrame.
        series: What to fit: "cases", "deaths" or "admissions".
        waves: Each as "FROM:TO" or as a pair of dates. By default they are found in the counts.
        progress: Called now and then with the work that is done and the work in all.

    Examples:
        >>> fit = hybrid.fit_growth(hybrid.example(), region="Midland", origin="2024-04-30")
        >>> print(*fit.summary().stage)
        declining
    """
    [series] = _choose(series, _FITTED_ALONE, "series")
    analysis = partial(analyse_growth, series=series, waves=parse_spans(waves, "--wave"))
    dataset = as_dataset(data, options)
    return Fit(run_analysis("growth", analysis, dataset, options, progress, series))


@with_options
def fit_compartments(
    data: Dataset | Source | Sequence[Source],
    *,
    models: str | Sequence[str] = (),
    series: str | Sequence[str] = (),
    fixed: Mapping[str, float] | None = None,
    preset: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[FitOptions],
) -> Fit:
    """Rank compartment models on the first wave, by AICc and by their past projections.

    Args:
        data: A `Dataset`, or anything that `read` takes, such as a path or a DataFrame.
        models: Any of SIR, SIDR, SEIR, SEIDR, SAIR, SAIDR and SEAIDR, by name. By default, all.
        series: Any of "cases", "recovered" and "deaths". By default, those that are reported.
        fixed: Parameters to hold at a value, as in `{"kappa": 1 / 7}`.
        preset: "paper" fits cumulative counts, with κ, ρ and σ fixed as published.
        progress: Called now and then with the work that is done and the work in all.

    Examples:
        >>> data = hybrid.example().select("Midland")
        >>> fit = hybrid.fit_compartments(data, models=["SIR", "SIDR"], origin="2024-02-05")
        >>> print(*fit.summary().model)
        SIDR
    """
    chosen = _choose(models, MODELS, "compartment model") or list(MODELS)
    analysis = partial(
        analyse_compartments,
        models=chosen,
        series=_choose(series, FLOWS, "series"),
        fixed=dict(_check_fixed(name, value, chosen) for name, value in (fixed or {}).items()),
        as_published=_is_paper(preset),
    )
    dataset = as_dataset(data, options)
    return Fit(run_analysis("compartments", analysis, dataset, options, progress))


@with_options
def fit_underreporting(
    data: Dataset | Source | Sequence[Source],
    *,
    series: str = "cases",
    waves: str | Sequence[Span] = (),
    recovery_rate: float = 0.1,
    preset: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[FitOptions],
) -> Fit:
    """Estimate each wave's R₀, the share ρ of infections that is reported, and its peak.

    ρ assumes that only running out of susceptible people ends a wave.

    Args:
        data: A `Dataset`, or anything that `read` takes, such as a path or a DataFrame.
        series: What to fit: "cases", "deaths" or "admissions".
        waves: Each as "FROM:TO" or as a pair of dates. By default they are found in the counts.
        recovery_rate: The share of the infectious who recover each day, from 0.01 to 0.4.
        preset: "paper" takes daily Euler steps from one infected person.
        progress: Called now and then with the work that is done and the work in all.

    Examples:
        >>> fit = hybrid.fit_underreporting(hybrid.example(), region="Midland", origin="2024-05-31")
        >>> print(fit.summary()[["quality", "r0"]].round(1))
          quality   r0
        0    good  1.6
    """
    if not 0.01 <= recovery_rate <= 0.4:
        raise HybridError(
            f"The recovery rate is {recovery_rate}. Give one from 0.01 to 0.4 a day: "
            "0.1 means that people are infectious for 10 days."
        )
    [series] = _choose([series], _FITTED_ALONE, "series")
    analysis = partial(
        analyse_underreporting,
        series=series,
        waves=parse_spans(waves, "--wave"),
        recovery_rate=recovery_rate,
        as_published=_is_paper(preset),
    )
    dataset = as_dataset(data, options)
    return Fit(run_analysis("underreporting", analysis, dataset, options, progress, series))


@with_options
def fit_phases(
    data: Dataset | Source | Sequence[Source],
    *,
    periods: str | Sequence[Span] = (),
    survey: Source | None = None,
    progress: Progress | None = None,
    **options: Unpack[FitOptions],
) -> Fit:
    """Fit SIR to each period, for its β, γ and R₀.

    Args:
        data: A `Dataset`, or anything that `read` takes, such as a path or a DataFrame.
        periods: Each as "FROM:TO" or as a pair of dates. By default Sturges' rule sets them.
        survey: A table with the columns `date` and `prevalence`. It adds the ratio of true to
            reported infections.
        progress: Called now and then with the work that is done and the work in all.

    Examples:
        >>> periods = ["2024-02-01:2024-02-29", "2024-04-15:2024-05-15"]
        >>> fit = hybrid.fit_phases(hybrid.example(), region="Midland", periods=periods)
        >>> print(*fit.summary().r0.round(1))
        1.5 0.8
    """
    dataset = as_dataset(data, options)
    analysis = partial(
        analyse_phases,
        periods=parse_spans(periods, "--period"),
        survey=None if survey is None else read_survey(survey, dataset),
        recovery_days=options["recovery_days"],
    )
    return Fit(run_analysis("phases", analysis, dataset, options, progress))


def _choose(wanted: str | Sequence[str], choices: Iterable[str], what: str) -> list[str]:
    by_folded = {choice.casefold(): choice for choice in choices}
    names = [wanted] if isinstance(wanted, str) else [str(name) for name in wanted]
    for name in names:
        if name.casefold() not in by_folded:
            raise HybridError(f"There is no {what} {name!r}. {suggest(name, by_folded.values())}")
    return list(dict.fromkeys(by_folded[name.casefold()] for name in names))


def _is_paper(preset: str | None) -> bool:
    return bool(preset and _choose(preset, ["paper"], "preset"))


def _check_fixed(name: str, value: float, models: Sequence[str]) -> tuple[str, float]:
    [name] = _choose(name, PARAMETERS, "parameter")
    if not any(name in parameters_of(model) for model in models):
        raise HybridError(f"None of {', '.join(models)} has {name}. Leave out --fix {name}.")
    upper = PARAMETERS[name].upper
    if not 0 <= value <= upper:
        raise HybridError(
            f"{name} ({PARAMETERS[name].meaning}) is fixed at {value}. Give 0 to {upper:g}."
        )
    return name, float(value)
