"""Seven growth curves on each wave, and the one that Vasconcelos and others' rule selects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybrid.analysis.criteria import aicc, closeness
from hybrid.analysis.findings import Findings
from hybrid.analysis.intervals import REPLICAS, Estimate
from hybrid.analysis.last_weeks import Weeks
from hybrid.analysis.quality import (
    POOR,
    WIDEST_RATIO,
    Doubt,
    grade,
    misfit,
    solver_doubts,
    weekly_sums,
)
from hybrid.analysis.spans import (
    Dates,
    date_after,
    name_of,
    new_counts,
    report_days,
    totals_of,
    waves_of,
)
from hybrid.analysis.stage import (
    EXPONENTIAL_Q,
    UNCLEAR,
    against_last_week,
    contradictions,
    describe_growth,
    describe_peak,
)
from hybrid.data.outbreak import Outbreak
from hybrid.epidemic import growth
from hybrid.epidemic.count_noise import CountNoise, deviance_residuals
from hybrid.epidemic.growth import ALPHA, SLOWING, Curve, P, Q
from hybrid.epidemic.growth_ensemble import CurveEnsemble
from hybrid.epidemic.growth_fitting import PARAMETER_SCALES, Segment, fit_curve, promising_starts
from hybrid.numerics.levenberg_marquardt import least_squares
from hybrid.types import Array, Indices

# The study keeps α ≤ 1: before a peak, a larger α lets a few low days pass for a sudden stop.
CURVES = growth.CURVES | {
    name: replace(growth.CURVES[name], largest_alpha=1)
    for name in ("richards", "generalized-richards")
}
_WELL_BEYOND_DAYS = 14
_BOUNDED = {SLOWING: "K", ALPHA: "alpha", Q: "q", P: "p"}


@dataclass(frozen=True)
class CurveFit:
    fitted: CurveEnsemble
    """Of this one curve."""
    aicc: float
    parameters: dict[str, Estimate]
    final_size: Estimate
    """The total so far, earlier waves included, plus what the curve has still to come."""
    inflection: Estimate
    """In days after the last report."""

    @property
    def curve(self) -> Curve:
        return self.fitted.curves[0]

    @property
    def converged(self) -> bool:
        return bool(self.fitted.fits[0].converged[0])

    @property
    def on_bound(self) -> list[str]:
        return [_BOUNDED.get(int(i), "r") for i in np.flatnonzero(self.fitted.fits[0].on_bound[0])]

    def wave_size(self, so_far: float) -> Estimate:
        """The final size less what came before the wave, which has had `so_far`."""
        size, earlier = self.final_size, self.fitted.segment.totals[-1] - so_far
        return replace(
            size, value=size.value - earlier, low=size.low - earlier, high=size.high - earlier
        )


def analyse_growth(
    outbreak: Outbreak, rng: np.random.Generator, series: str, waves: Sequence[Dates]
) -> Findings:
    findings, totals = Findings(), totals_of(outbreak, series)
    for wave, dates in enumerate(waves or waves_of(outbreak, totals), 1):
        with findings.skipping(f"Wave {wave}"):
            days = report_days(outbreak, totals, dates)
            segment = Segment.of(totals[: days[-1] + 1], days[0], outbreak.cadence)
            fits = {
                name: assess(fitted, outbreak.population, rng)
                for name, fitted in fit_curves(segment).items()
            }
            is_over = not waves and dates[1] < outbreak.origin
            _record(findings, wave, outbreak, series, days, fits, is_over)
    return findings.checked()


def fit_curves(segment: Segment) -> dict[str, CurveEnsemble]:
    """Each curve also starts from the simpler ones, so that it fits no worse than they do."""
    fits: dict[str, CurveEnsemble] = {}
    for name, curve in CURVES.items():
        simpler = [fitted.fits[0] for fitted in fits.values()]
        closest = sorted(simpler, key=lambda fit: fit.sum_of_squares[0])[:2]
        guesses = np.vstack([fit.parameters for fit in closest]) if closest else None
        fits[name] = CurveEnsemble([curve], segment, [fit_curve(curve, segment, guesses)])
    return fits


def assess(fitted: CurveEnsemble, population: float, rng: np.random.Generator) -> CurveFit:
    """Errors of a cumulative curve pile up, so uncertainty comes from redrawing its increments."""
    curve, segment = fitted.curves[0], fitted.segment
    noise = fitted.residual_noise()
    replicas = fitted.replicas(noise, REPLICAS, rng)
    rows = np.vstack([fitted.fits[0].parameters, fitted.refit(replicas).fits[0].parameters])
    values = growth.textbook_parameters(curve, rows)
    final_size = inflection = Estimate()
    if curve.saturates:
        endless = rows[:, SLOWING] <= curve.bounds[0, SLOWING]
        values["K"] = np.where(endless | (values["K"] > population), np.inf, values["K"])
        reached = growth.level(rows) + curve.rise(rows, segment.days[-1:])[:, 0]
        to_come = np.maximum(values["K"] - reached, 0)
        by_chance = np.flatnonzero(np.isfinite(to_come[1:])) + 1
        to_come[by_chance] = CountNoise(noise.dispersion).draw(to_come[by_chance], rng)
        final_size = Estimate.of(segment.totals[-1] + to_come)
        peaks = np.where(endless, np.inf, growth.inflection_day(rows))
        inflection = Estimate.of(peaks - segment.days[-1])
    parameters = {name: Estimate.of(column) for name, column in values.items()}
    return CurveFit(fitted, _aicc_on_increments(fitted), parameters, final_size, inflection)


def select(fits: dict[str, CurveFit]) -> CurveFit:
    """Generalized Richards, Richards if q is near 1, or q-exponential if no peak is in sight.

    Level counts can be given a peak anywhere, so the q-exponential also wins on a lower AICc.
    """
    chosen = fits["generalized-richards"]
    if chosen.parameters["q"].value >= EXPONENTIAL_Q:
        chosen = fits["richards"]
    if chosen.inflection.value > _WELL_BEYOND_DAYS or fits["q-exponential"].aicc <= chosen.aicc:
        chosen = fits["q-exponential"]
    return chosen


def _aicc_on_increments(fitted: CurveEnsemble) -> float:
    """AICc needs independent residuals, so it is that of the curve's best fit to new counts."""
    curve, segment = fitted.curves[0], fitted.segment
    counts = np.diff(segment.totals)
    clumping = CountNoise.between_neighbours(counts).clumping

    def residuals(parameters: Array, _: Indices) -> Array:
        return deviance_residuals(np.diff(curve.rise(parameters, segment.days)), counts, clumping)

    lower, upper = curve.bounds
    solution = least_squares(
        residuals,
        np.vstack([fitted.fits[0].parameters, promising_starts(curve, segment)]),
        lower=lower,
        upper=upper,
        scale=PARAMETER_SCALES,
        tolerance=1e-4,
        max_iterations=40,
    )
    # Counts are whole, so closer agreement than their rounding is no evidence.
    rmse = np.sqrt(np.nanmin(solution.sum_of_squares) / len(counts) + 0.01)
    return float(aicc(rmse, len(counts), len(curve.free)))


def _record(
    findings: Findings,
    wave: int,
    outbreak: Outbreak,
    series: str,
    days: range,
    fits: dict[str, CurveFit],
    is_over: bool,
) -> None:
    chosen = select(fits)
    segment, dates = chosen.fitted.segment, outbreak.dates[days]
    so_far = float(new_counts(totals_of(outbreak, series), days).sum())
    for name, fit in fits.items():
        totals = fit.fitted.totals(segment.days)[0]
        quality = closeness(totals, segment.totals)
        estimated = len(fit.curve.free) + segment.has_offset
        peak = fit.inflection.columns("inflection")
        row = {
            **{column: date_after(dates[-1], day) for column, day in peak.items()},
            **fit.final_size.columns("final_size"),
            **quality,
            "aicc": fit.aicc,
            "aicc_cumulative": float(aicc(quality["rmse"], len(dates), estimated)),
            "converged": fit.converged,
            "on_bound": ", ".join(fit.on_bound),
        }
        size = Estimate(so_far) if is_over else fit.wave_size(so_far)
        own = {"wave_so_far": so_far, **size.columns("wave_size")}
        findings.add("curves", wave=wave, curve=name, selected=fit is chosen, **row, **own)
        for parameter, estimate in fit.parameters.items():
            bounded = parameter in fit.on_bound
            findings.add_parameter(parameter, estimate, bounded, wave=wave, curve=name)
        findings.add_fitted(
            dates, {"observed": segment.totals, "fitted": totals}, wave=wave, curve=name
        )
        if fit is chosen:
            span = {"series": name_of(outbreak, series), "start": dates[0], "end": dates[-1]}
            weeks = Weeks.of(outbreak, series, days)
            stage, words, doubts = _verdict(fit, weeks, days.step, so_far, is_over)
            subject = f"Wave {wave}'s {name} curve"
            # The grade is filled in later, and keeps its released place among the columns.
            judged = {"description": words, "quality": None, "doubts": None}
            findings.conclude(
                subject, doubts, wave=wave, **span, curve=name, stage=stage, **row, **judged, **own
            )
            if fit.on_bound:  # There it is one of the simpler curves, which is no fault.
                findings.note(f"{subject} sits on a bound of {', '.join(fit.on_bound)}.")


def _verdict(
    fit: CurveFit, weeks: Weeks, cadence: int, so_far: float, is_over: bool
) -> tuple[str, str, list[Doubt]]:
    """The stage, its description, and what speaks against the curve."""
    segment, noun = fit.fitted.segment, weeks.noun
    new, observed = np.diff(fit.fitted.totals(segment.days)[0]), np.diff(segment.totals)
    doubts = [*misfit(noun, new, observed, cadence), *solver_doubts(fit.converged)]
    if is_over:
        if not fit.inflection.value < 0:
            doubts.append(Doubt("It finds no peak in a wave that has ended.", is_grave=True))
        words = (
            f"The next wave began after {weeks.end:%Y-%m-%d}. This one had {so_far:,.0f} {noun}."
        )
        return "over", words, doubts
    if fit.curve.saturates:
        stage, words = describe_peak(fit.inflection, new[-1] / new.max())
        if fit.inflection.low < 0 < fit.inflection.high:
            doubts.append(Doubt("Its peak may be past or still to come."))
        size = fit.wave_size(so_far)
        if not size.high < WIDEST_RATIO * size.low:
            doubts.append(Doubt("The counts cannot yet tell the wave's size."))
    else:
        stage, words = describe_growth(fit.parameters["q"].value, new)
    against = list(contradictions(stage, noun, weekly_sums(new, cadence), weeks.counts))
    turned = list(against_last_week(stage, fit.inflection, weeks))
    doubts = [*against, *turned, *doubts]
    if turned or grade(against) == POOR:
        stage, words = UNCLEAR, "That goes against the fitted curve, so the stage cannot be told."
    elif grade(doubts) == POOR:
        words = ""
    return stage, f"{weeks.describe()} {words}".strip(), doubts
