"""Rodrigues' SIR in which only a share ρ of infections is reported, one wave at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from hybrid.analysis.criteria import closeness
from hybrid.analysis.findings import Findings
from hybrid.analysis.intervals import Estimate
from hybrid.analysis.last_weeks import Weeks
from hybrid.analysis.quality import WIDEST_RATIO, Doubt, misfit, solver_doubts
from hybrid.analysis.sir import CountFit, fit_counts, sir_course
from hybrid.analysis.spans import (
    Dates,
    date_after,
    name_of,
    new_counts,
    noun_of,
    report_days,
    totals_of,
    waves_of,
)
from hybrid.data.outbreak import Outbreak
from hybrid.types import Array, Indices

ASSUMPTION = (
    "The reported share ρ rests on one assumption: that each wave starts with everyone "
    "susceptible, and ends only because it runs out of susceptible people. Where distancing, "
    "vaccines, earlier immunity or the season helped to end it, the true share is higher."
)
_NAMES = ("r0", "rho", "initial_infected")
_DAYS_TO_FIND_PEAK = 365
_R0_RANGE = (1.0, 6.0)
_LEAST_SHARE = 1e-7
# Earlier counts of up to this share of a wave's own leave nearly everyone susceptible.
_FEW_EARLIER = 0.1


@dataclass(frozen=True)
class _Wave:
    """Rows of parameters hold R₀, ln ρ, and the logarithm of the infected before the wave."""

    population: float
    recovery_rate: float
    cadence: int
    reports: int
    as_published: bool
    """Daily Euler steps from one infected, instead of RK4 from a fitted number."""

    def infections(self, parameters: Array, days: int) -> Array:
        infected = np.exp(parameters[:, 2]) / self.population
        beta = parameters[:, 0] * self.recovery_rate
        state = np.array([1 - infected, infected])
        susceptible, _ = sir_course(state, beta, self.recovery_rate, days, self.as_published)
        return -self.population * np.diff(susceptible)

    def reported(self, parameters: Array, _: Indices) -> Array:
        daily = self.infections(parameters, self.reports * self.cadence)
        by_report = daily.reshape(len(daily), self.reports, self.cadence).sum(axis=2)
        return (np.exp(parameters[:, 1:2]) * by_report)[:, None]

    def peak(self, parameters: Array) -> Array:
        """In days after the first report."""
        daily = self.infections(parameters, self.reports * self.cadence + _DAYS_TO_FIND_PEAK)
        day = daily.argmax(axis=1)
        return np.where(day == daily.shape[1] - 1, np.inf, day - (self.cadence - 1))

    def fit(self, counts: Array, rng: np.random.Generator) -> CountFit:
        seeds = (0.0, 0.0) if self.as_published else (np.log(1e-6), np.log(self.population / 10))
        bounds = np.array([_R0_RANGE, (np.log(_LEAST_SHARE), 0.0), seeds]).T
        grid = product(
            np.geomspace(1.1, 5.9, 60 if self.as_published else 16),
            np.linspace(seeds[0], seeds[1], 25),
        )
        starts = np.unique([(r0, 0.0, seed) for r0, seed in grid], axis=0)
        shapes = self.reported(starts, np.arange(len(starts)))[:, 0]
        starts[:, 1] = np.log(np.clip(shapes @ counts / (shapes**2).sum(axis=1), _LEAST_SHARE, 1))
        return fit_counts(self.reported, counts[None], self.cadence, starts, bounds, rng)


def analyse_underreporting(
    outbreak: Outbreak,
    rng: np.random.Generator,
    series: str,
    waves: Sequence[Dates],
    recovery_rate: float,
    as_published: bool,
) -> Findings:
    findings, totals = Findings(), totals_of(outbreak, series)
    if (noun := noun_of(outbreak, series)) != "cases":
        findings.note(f"Here ρ is the number of reported {noun} for each infection.")
    for wave, span in enumerate(waves or waves_of(outbreak, totals), 1):
        with findings.skipping(f"Wave {wave}"):
            days = report_days(outbreak, totals, span)
            counts, dates = new_counts(totals, days), outbreak.dates[days]
            model = _Wave(outbreak.population, recovery_rate, days.step, len(days), as_published)
            fit = model.fit(counts, rng)
            values = np.column_stack([fit.rows[:, 0], np.exp(fit.rows[:, 1:])])
            r0, rho, _ = estimates = [Estimate.of(column) for column in values.T]
            peak = Estimate.of(model.peak(fit.rows))
            on_bound = [name for name, hit in zip(_NAMES, fit.on_bound, strict=True) if hit]
            is_past = peak.high <= days[-1] - days[0]
            has_peaked = is_past and not Weeks.of(outbreak, series, days).last_is_highest
            doubts = [
                *misfit(noun, fit.expected[0], counts, days.step),
                *solver_doubts(fit.converged, on_bound, is_grave=True),
                *_doubts_of_share(rho, has_peaked),
                *_doubts_of_start(totals[days[-1]] - counts.sum(), counts.sum()),
            ]
            findings.conclude(
                f"Wave {wave}'s fit",
                doubts,
                wave=wave,
                series=name_of(outbreak, series),
                start=dates[0],
                end=dates[-1],
                **r0.columns("r0"),
                **rho.columns("rho"),
                **{name: date_after(dates[0], day) for name, day in peak.columns("peak").items()},
                **closeness(fit.expected[0], counts),
                converged=fit.converged,
                on_bound=", ".join(on_bound),
            )
            for name, estimate in zip(_NAMES, estimates, strict=True):
                findings.add_parameter(name, estimate, name in on_bound, wave=wave)
            findings.add_fitted(dates, {"observed": counts, "fitted": fit.expected[0]}, wave=wave)
    return findings.checked()


def _doubts_of_share(rho: Estimate, has_peaked: bool) -> Iterator[Doubt]:
    if not has_peaked:
        yield Doubt(
            "The wave may not have peaked, so ρ is little more than a guess.", is_grave=True
        )
    elif rho.high > WIDEST_RATIO * rho.low:
        yield Doubt("The counts barely pin down ρ.")


def _doubts_of_start(earlier: float, own: float) -> Iterator[Doubt]:
    if earlier > _FEW_EARLIER * own:
        yield Doubt(
            f"It starts with everyone susceptible although {earlier:,.0f} were counted before, "
            "so the true ρ and R₀ are likely higher."
        )
