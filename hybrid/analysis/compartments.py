"""Fernandes' choice among compartment models: by their fit, and by their past projections."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from hybrid.analysis.compartment_fitting import Fitter
from hybrid.analysis.criteria import aicc, closeness, evidence
from hybrid.analysis.findings import Findings
from hybrid.analysis.identifiability import estimate_parameters
from hybrid.analysis.quality import Doubt, grade, misfit, not_infections, solver_doubts
from hybrid.analysis.spans import report_days, totals_of, waves_of
from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.compartments import PARAMETERS, has_compartment, parameters_of
from hybrid.errors import HybridError
from hybrid.numerics.levenberg_marquardt import Solution
from hybrid.signals import FLOWS, SIGNALS
from hybrid.types import Array, Mask

PUBLISHED_VALUES = {"kappa": 1 / 7, "rho": 1 / 6, "sigma": 1 / 14}

# AICc of nine parameters needs 11 reports, after the one that gives the starting state.
_FEWEST_REPORTS, _SHORTEST_CUT = 14, 11
_MOST_CUTS = 45
_CLEAR_WEIGHT = 0.7


def analyse_compartments(
    outbreak: Outbreak,
    rng: np.random.Generator,
    models: Sequence[str],
    series: Sequence[str],
    fixed: Mapping[str, float],
    as_published: bool,
) -> Findings:
    findings, cases = Findings(), totals_of(outbreak, "cases")
    series = ["cases" if name == outbreak.signal else name for name in series]
    first, *later = waves_of(outbreak, cases)
    if later:
        findings.note(
            f"These models describe one wave, so the fit ends with the first, on "
            f"{first[1]:%Y-%m-%d}. Choose another with --start and --origin."
        )
    days = report_days(outbreak, cases, first, _FEWEST_REPORTS)
    fitter = prepare(outbreak, days, models, series, fixed, as_published)
    _note_omissions(findings, fitter, models)
    solution = fit_models(fitter)
    comparison = compare_models(fitter, solution)
    dates = outbreak.dates[days]
    comparison["projection_weight"] = _project(findings, fitter, dates)
    observed = np.array([getattr(outbreak, name)[days] for name in FLOWS])
    misfits = _record(findings, fitter, solution, comparison, dates, observed, outbreak.signal)
    open_parameters = estimate_parameters(findings, fitter, solution, comparison["delta"], rng)
    doubts = [*misfits[np.argmin(comparison["aicc"])], *not_infections(outbreak)]
    if open_parameters:
        doubts.append(Doubt(f"The data leaves its {', '.join(open_parameters)} open."))
    _conclude(findings, fitter.models, comparison, dates, doubts)
    return findings


def prepare(
    outbreak: Outbreak,
    days: range,
    models: Sequence[str],
    series: Sequence[str],
    fixed: Mapping[str, float],
    as_published: bool,
) -> Fitter:
    """Start from the first report, and use the later counts that were reported, not derived."""
    if outbreak.infected[days[0]] <= 0:
        raise HybridError(
            f"Nobody is infected on {outbreak.dates[days[0]]:%Y-%m-%d}, so no model can start. "
            "Choose another --start."
        )
    used = np.zeros((len(FLOWS), len(days) - 1), bool)
    for row, name in enumerate(FLOWS):
        derived = name == "recovered" and outbreak.recovery_days
        if name in (series or FLOWS) and name in outbreak.reported and not derived:
            used[row] = np.isfinite(outbreak.reported[name][days][1:]) | (name == "cases")
        if name in series and not used[row].any():
            raise HybridError(f"The data has no usable {name}. Leave out --series {name}.")
    if not used[FLOWS.index("deaths")].any() and "delta" not in fixed:
        models = [model for model in models if not has_compartment(model, "D")]
    if not models:
        raise HybridError(
            "A model with D needs deaths to fit. Choose another --model, or --fix delta."
        )
    counts = np.diff([getattr(outbreak, name)[days] for name in FLOWS])
    start = dict(zip("SIRD", outbreak.compartments[:, days[0]], strict=True))
    fixed = {**PUBLISHED_VALUES, **fixed} if as_published else fixed
    return Fitter(models, fixed, start, outbreak.cadence, counts, used, as_published)


def fit_models(fitter: Fitter) -> Solution:
    """Fit from a grid, then once more from every model's answer: a relative's may be better."""
    problems = fitter.up_to([fitter.counts.shape[1]])
    first = fitter.fit(problems, attempts=3, tolerance=1e-4).parameters
    return fitter.best_from(problems, np.where(fitter.free, first, first[:, None]), 1e-4)


def compare_models(fitter: Fitter, solution: Solution) -> dict[str, Array]:
    rmse = np.sqrt(solution.sum_of_squares / fitter.used.sum())
    n = np.full(len(rmse), _observations(fitter, fitter.used))
    counted = _parameter_counts(fitter)
    return {"n": n, "parameters": counted, "rmse": rmse, **_evidence(rmse, n, counted)}


def _evidence(rmse: Array, n: Array, parameters: Array) -> dict[str, Array]:
    # Counts are whole, so closer agreement than their rounding is no evidence.
    return evidence(aicc(np.maximum(rmse, 0.1), n, parameters))


def _observations(fitter: Fitter, used: Mask) -> Array:
    """The paper counts days, however many series each has."""
    if fitter.on_totals:
        return np.full(used.shape[:-2], 1) + used.any(axis=-2).sum(axis=-1)
    return used.sum(axis=(-2, -1))


def _parameter_counts(fitter: Fitter) -> Array:
    """The paper counts fixed parameters too."""
    if fitter.on_totals:
        return np.array([len(parameters_of(model)) for model in fitter.models])
    return fitter.free.sum(axis=1)


def _project(findings: Findings, fitter: Fitter, dates: pd.DatetimeIndex) -> Array:
    """Refit at past days and add the RMSE on what came later; each model's mean weight."""
    reports, shape = len(dates) - 1, (-1, len(fitter.models))
    known, left = fitter.used.any(axis=0).cumsum(), fitter.used.any(axis=0).sum()
    cuts = [c for c in range(reports // 3, reports) if _SHORTEST_CUT <= known[c - 1] < left]
    if not cuts:
        return np.full(len(fitter.models), np.nan)
    cuts = cuts[:: -(-len(cuts) // _MOST_CUTS)]
    problems = fitter.up_to(cuts)
    solution = fitter.fit(problems, attempts=1, tolerance=1e-3)
    errors = fitter.errors(problems, fitter.totals(problems.kinds, solution.parameters))
    with np.errstate(over="ignore"):
        squares = np.nan_to_num(errors**2, nan=np.inf, posinf=np.inf)
    fit, projection = (
        np.sqrt(squares.mean(axis=(1, 2), where=part)).reshape(shape)
        for part in (problems.used, fitter.used & ~problems.used)
    )
    n = _observations(fitter, problems.used).reshape(shape)
    matrices = {"rmse_fit": fit, "rmse_projection": projection, "rmse": fit + projection}
    matrices |= _evidence(fit + projection, n, _parameter_counts(fitter))
    for row, kind in enumerate(problems.kinds):
        date, model = dates[cuts[row // len(fitter.models)]], fitter.models[kind]
        cells = {name: matrix.flat[row] for name, matrix in matrices.items()}
        findings.add(
            "projections", date=date, model=model, **cells, converged=solution.converged[row]
        )
        for name, value in zip(PARAMETERS, np.exp(solution.parameters[row]), strict=True):
            if name in parameters_of(model) and name not in fitter.fixed:
                findings.add(
                    "past_parameters", date=date, model=model, parameter=name, estimate=value
                )
    if stopped := np.sum(~solution.converged):
        findings.note(f"{stopped} of {len(problems.kinds)} refits at past days did not converge.")
    return matrices["weight"].mean(axis=0)


def _record(
    findings: Findings,
    fitter: Fitter,
    solution: Solution,
    comparison: dict[str, Array],
    dates: pd.DatetimeIndex,
    observed: Array,
    signal: str,
) -> list[list[Doubt]]:
    """Record each model's fit, and give what speaks against each."""
    names, misfits = (signal, *FLOWS[1:]), []
    totals = fitter.totals(np.arange(len(fitter.models)), solution.parameters)
    fitted = np.flatnonzero(fitter.used.any(axis=1))
    for kind, model in enumerate(fitter.models):
        bounded = solution.on_bound[kind] & fitter.free[kind]
        on_bound = [name for name, hit in zip(PARAMETERS, bounded, strict=True) if hit]
        doubts = list(solver_doubts(solution.converged[kind]))
        for row in fitted:
            used, noun = fitter.used[row], SIGNALS[names[row]].noun
            new = np.diff(totals[kind, row])
            doubts += misfit(noun, new[used], fitter.counts[row, used], fitter.cadence)
        misfits.append(doubts)
        findings.add(
            "models",
            model=model,
            **{name: column[kind] for name, column in comparison.items()},
            r2=closeness(totals[kind, fitted], observed[fitted])["r2"],
            converged=solution.converged[kind],
            on_bound=", ".join(on_bound),
            quality=grade(doubts),
        )
        for row in fitted:
            columns = {"observed": observed[row], "fitted": totals[kind, row]}
            findings.add_fitted(dates, columns, model=model, series=names[row])
        if kind == np.argmin(comparison["aicc"]) and on_bound:
            findings.note(f"The {model} fit sits on a bound of {', '.join(on_bound)}.")
    return misfits


def _conclude(
    findings: Findings,
    models: Sequence[str],
    comparison: dict[str, Array],
    dates: pd.DatetimeIndex,
    doubts: list[Doubt],
) -> None:
    """AICc names a winner even if every model is wrong, so the winner is judged on its own."""
    best, *others = np.argsort(comparison["aicc"], kind="stable")
    projecting = int(np.argmax(comparison["projection_weight"]))
    has_projections = bool(findings.rows["projections"])
    if comparison["weight"][best] < _CLEAR_WEIGHT:
        doubts = [*doubts, Doubt(f"{models[others[0]]} fits about as well.")]
    if has_projections and comparison["projection_weight"][best] < 1 / len(models) - 1e-9:
        doubts = [*doubts, Doubt(f"From past days, {models[projecting]} projected better.")]
    findings.conclude(
        f"The closest model, {models[best]},",
        doubts,
        start=dates[0],
        end=dates[-1],
        model=models[best],
        weight=comparison["weight"][best],
        projection_model=models[projecting] if has_projections else None,
        projection_weight=comparison["projection_weight"][projecting],
    )


def _note_omissions(findings: Findings, fitter: Fitter, wanted: Sequence[str]) -> None:
    if dropped := [model for model in wanted if model not in fitter.models]:
        findings.note(f"Without deaths to fit, {', '.join(dropped)} cannot be compared.")
    if not fitter.used[FLOWS.index("recovered")].any():
        findings.note("No reported recoveries were fitted, so little pins down gamma.")
