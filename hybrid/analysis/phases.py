"""Oliveira's phases: SIR fitted to consecutive periods.

New cases alone give β − γ but hardly either rate, so new recoveries and deaths are fitted too.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd
from scipy.stats import linregress

from hybrid.analysis.criteria import closeness
from hybrid.analysis.findings import Findings
from hybrid.analysis.intervals import REPLICAS, Estimate
from hybrid.analysis.last_weeks import CLEAR_CHANGE, Weeks
from hybrid.analysis.quality import Doubt, misfit, not_infections, solver_doubts, weekly_sums
from hybrid.analysis.sir import CountFit, fit_counts, sir_course
from hybrid.analysis.spans import Dates, noun_of, report_days, totals_of
from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.count_noise import CountNoise
from hybrid.errors import HybridError
from hybrid.numerics.levenberg_marquardt import BatchFunction
from hybrid.types import Array, Indices

_FEWEST_REPORTS = 6
# How long a case may last, in multiples of the usual: doubtful, and poor.
_TOO_SHORT, _TOO_LONG = 0.2, (1.5, 2.0)
_CLEAR_GROWTH = 0.05
_BOUNDS = np.array([[0.0, 1e-3], [2.0, 1.0]])
_STARTS = np.array(list(product(np.geomspace(0.02, 1.5, 16), np.geomspace(0.02, 0.9, 10))))


def sturges_periods(outbreak: Outbreak) -> list[Dates]:
    """1 + log₂ n equal periods from the first case on; the last takes what is left over."""
    dates = outbreak.dates[:: -outbreak.cadence][::-1]
    dates = dates[dates >= outbreak.dates[np.argmax(outbreak.cases > 0)]]
    count = max(min(round(1 + np.log2(len(dates))), len(dates) // (_FEWEST_REPORTS + 1)), 1)
    starts = np.arange(count) * (len(dates) // count)
    ends = [*(starts[1:] - 1), len(dates) - 1]
    return [(dates[first], dates[last]) for first, last in zip(starts, ends, strict=True)]


def analyse_phases(
    outbreak: Outbreak,
    rng: np.random.Generator,
    periods: Sequence[Dates],
    survey: pd.DataFrame | None,
    recovery_days: int,
) -> Findings:
    findings, cases = Findings(), totals_of(outbreak, "cases")
    for period, span in enumerate(periods or sturges_periods(outbreak), 1):
        with findings.skipping(f"Period {period}"):
            days = report_days(outbreak, cases, span, _FEWEST_REPORTS)
            _fit_period(findings, period, outbreak, days, recovery_days, rng)
    if outbreak.recovery_days:
        findings.note(
            f"Recoveries are taken to follow {noun_of(outbreak, 'cases')} by {recovery_days} days, "
            "and β, γ and R₀ rest on that. The growth rate, β − γ, does not."
        )
    if survey is not None:
        _compare_with_survey(findings, outbreak, survey)
    return findings.checked()


def _fit_period(
    findings: Findings,
    period: int,
    outbreak: Outbreak,
    days: range,
    recovery_days: int,
    rng: np.random.Generator,
) -> None:
    before = days[0] - days.step
    eve = before if before >= 0 and outbreak.cases[before] > 0 else days[0]
    susceptible, infected = outbreak.susceptible[eve], outbreak.infected[eve]
    if infected <= 0:
        raise HybridError(
            f"Nobody is infected on {outbreak.dates[eve]:%Y-%m-%d}, so SIR cannot start. "
            "Let the --period begin on another day."
        )
    reports = range(eve, days[-1] + 1, days.step)
    counts = np.diff([outbreak.cases[reports], (outbreak.recovered + outbreak.deaths)[reports]])
    fit = _fit(outbreak, susceptible, infected, counts, rng)

    beta, gamma = fit.rows.T
    values = {"beta": beta, "gamma": gamma, "r0": beta / gamma}
    on_bound = [name for name, hit in zip(values, fit.on_bound, strict=False) if hit]
    row = {"susceptible": susceptible, "infected": infected}
    for name, column in values.items():
        estimate = Estimate.of(column)
        row |= estimate.columns(name) | {f"{name}_standard_error": estimate.standard_error}
    dates = outbreak.dates[days]
    noun, growth = noun_of(outbreak, "cases"), _weekly_growth(counts[0], days.step)
    effective = Estimate.of(values["r0"] * susceptible / outbreak.population)
    doubts = [
        *_doubts_of_duration(1 / gamma[0], recovery_days),
        *_doubts_of_direction(noun, effective, growth),
        *misfit(noun, fit.expected[0], counts[0], days.step),
        *solver_doubts(fit.converged, on_bound, is_grave=True),
        *not_infections(outbreak),
    ]
    if dates[-1] == outbreak.origin:
        doubts += _doubts_of_turn(effective, growth, Weeks.of(outbreak, "cases", reports))
    if not outbreak.recovery_days:
        doubts += misfit("recoveries and deaths", fit.expected[1], counts[1], days.step)
    findings.conclude(
        f"Period {period}'s fit",
        doubts,
        period=period,
        start=dates[0],
        end=dates[-1],
        **row,
        **closeness(fit.expected[0], counts[0]),
        converged=fit.converged,
        on_bound=", ".join(on_bound),
        series=outbreak.signal,
        weekly_growth=growth.value,
    )
    totals = outbreak.cases[eve] + fit.expected[0].cumsum()
    columns = {"observed": counts[0], "fitted": fit.expected[0], "fitted_total": totals}
    findings.add_fitted(outbreak.dates[reports[1:]], columns, period=period)


def _weekly_growth(counts: Array, cadence: int) -> Estimate:
    """The change in new counts a week, by a line through their logarithms. It needs no γ."""
    logs = np.log(weekly_sums(counts, cadence) + 1)
    if len(logs) < 3:
        return Estimate(np.expm1(logs[1] - logs[0]) if len(logs) == 2 else np.nan)
    line = linregress(np.arange(len(logs)), logs)
    value, low, high = np.expm1(line.slope + line.stderr * np.array([0, -2, 2]))
    return Estimate(value, line.stderr, low, high)


def _doubts_of_duration(days: float, usual: int) -> Iterator[Doubt]:
    """R₀ − 1 is the growth rate times how long a case lasts, so it is as wrong as that is."""
    opening = f"At its γ a case lasts {days:,.0f} days, and --recovery-days is {usual}."
    if days > _TOO_LONG[0] * usual:
        yield Doubt(
            f"{opening} Recoveries that come late put R₀ too far from 1.",
            is_grave=days > _TOO_LONG[1] * usual,
        )
    elif days < _TOO_SHORT * usual:
        yield Doubt(f"{opening} Recoveries that come early or in a lump put R₀ too near 1.")


def _doubts_of_direction(noun: str, reproduction: Estimate, growth: Estimate) -> Iterator[Doubt]:
    against = (reproduction.value > 1 and growth.high < 0) or (
        reproduction.value < 1 and growth.low > 0
    )
    if against and abs(growth.value) > _CLEAR_GROWTH:
        yield Doubt(
            f"It has the outbreak {'shrinking' if growth.value > 0 else 'growing'}, but new "
            f"{noun} {'rose' if growth.value > 0 else 'fell'} by {abs(growth.value):.0%} a week.",
            is_grave=not reproduction.low < 1 < reproduction.high,
        )


def _doubts_of_turn(reproduction: Estimate, growth: Estimate, weeks: Weeks) -> Iterator[Doubt]:
    """The latest period is read as the present, which its average may not be."""
    if abs(weeks.change) > CLEAR_CHANGE and any(
        weeks.change * trend < 0 for trend in (reproduction.value - 1, growth.value)
    ):
        yield Doubt(f"It describes the period as a whole, and {weeks.describe_change()}.")


def _fit(
    outbreak: Outbreak,
    susceptible: float,
    infected: float,
    counts: Array,
    rng: np.random.Generator,
) -> CountFit:
    step, people = outbreak.cadence, outbreak.population

    def starting_from(seeds: Array) -> BatchFunction:
        def expected(parameters: Array, rows: Indices) -> Array:
            state = np.array([np.full(len(rows), susceptible), seeds[rows]]) / people
            beta, gamma = parameters.T
            days = counts.shape[1] * step
            course = sir_course(state, beta, gamma, days, euler=False)[..., ::step]
            return -people * np.diff(np.stack([course[0], course.sum(axis=0)], axis=1))

        return expected

    def with_noisy_start(noise: CountNoise) -> BatchFunction:
        # The infected are a sum of noisy reports too, and every rate is relative to them.
        # Recoveries have since taken away about half of those reports' variance.
        spread = noise.dispersion * (1 + noise.clumping * min(counts[0, :7].mean(), infected))
        deviation = np.sqrt(np.log1p(spread / (2 * infected)))
        return starting_from(infected * rng.lognormal(0, deviation, REPLICAS))

    exact = starting_from(np.full(REPLICAS, infected))
    return fit_counts(exact, counts, step, _STARTS, _BOUNDS, rng, with_noisy_start)


def _compare_with_survey(findings: Findings, outbreak: Outbreak, survey: pd.DataFrame) -> None:
    """Set the infections that a survey implies beside the reported and the fitted cases."""
    own = survey[survey.region.isna() | (survey.region == outbreak.region)]
    if own.empty:
        findings.note("The survey has no row for this region.")
    elif outbreak.group:
        findings.note("The survey is of the whole region, and is taken to hold in this group too.")
    reported = pd.Series(outbreak.cases, outbreak.dates)
    fitted = {row["date"]: row["fitted_total"] for row in findings.rows["fitted"]}
    for row in own.itertuples():
        if not reported.get(row.date, 0):
            findings.note(f"The survey of {row.date:%Y-%m-%d} has no reported cases to go by.")
            continue
        scale = outbreak.population / reported[row.date]
        findings.add(
            "survey",
            date=row.date,
            prevalence=row.prevalence,
            infections=row.prevalence * outbreak.population,
            reported=reported[row.date],
            fitted=fitted.get(row.date, np.nan),
            ratio=row.prevalence * scale,
            ratio_low=row.low * scale,
            ratio_high=row.high * scale,
        )
