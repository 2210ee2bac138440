"""Do the fits recover known parameters, cover them 95% of the time, and select the true model?

python -m experiments.fit_simulations [growth|underreporting|phases|compartments ...]
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from experiments import known_outbreaks as known
from hybrid.analysis import compartments, growth
from hybrid.analysis.identifiability import bootstrap
from hybrid.analysis.phases import analyse_phases
from hybrid.analysis.underreporting import analyse_underreporting
from hybrid.epidemic.growth_ensemble import CurveEnsemble
from hybrid.epidemic.growth_fitting import Segment

Check = tuple[str, float, float, float, float]
"""A quantity's name, its true value, the estimate, and the ends of its interval."""
Trial = Callable[[np.random.Generator], Iterator[Check]]


def growth_trial(name: str, days: int, spread: float, rng: np.random.Generator) -> Iterator[Check]:
    curve = growth.CURVES[name]
    fine = np.arange(0, 400 if curve.saturates else days, 0.1)
    truth = known.growth_curve(name, fine)
    totals = known.noisy_totals(truth[::10], spread, rng)
    fit = growth.assess(CurveEnsemble.fit([curve], Segment.of(totals[:days], 0)), np.inf, rng)
    pairs = {key: (value, fit.parameters[key]) for key, value in known.CURVES[name].items()}
    if curve.saturates:
        pairs["inflection"] = (fine[np.argmax(np.diff(truth))] + 0.05 - (days - 1), fit.inflection)
        pairs["final size"] = (totals[-1] + known.CURVES[name]["K"] - truth[-1], fit.final_size)
    for key, (value, estimate) in pairs.items():
        shift = days - 1 if key == "inflection" else 0
        yield key, *np.add([value, estimate.value, estimate.low, estimate.high], shift)


def underreporting_trial(rho: float, spread: float, rng: np.random.Generator) -> Iterator[Check]:
    daily = known.sir_infections(3.0, 120)
    outbreak = known.outbreak(known.noisy(rho * daily, spread, rng).cumsum())
    wave = [(outbreak.dates[0], outbreak.origin)]
    [row] = analyse_underreporting(outbreak, rng, "cases", wave, 0.1, False).rows["summary"]
    for name, value in {"r0": 3.0, "rho": rho}.items():
        yield name, value, row[name], row[f"{name}_low"], row[f"{name}_high"]
    days = [(row[name] - known.FIRST_DAY).days for name in ("peak", "peak_low", "peak_high")]
    yield "peak", np.argmax(daily), *days


def phases_trial(spread: float, rng: np.random.Generator) -> Iterator[Check]:
    betas, gamma, days = [0.16, 0.08, 0.13], 0.1, 30
    new = known.noisy(known.phased_infections(betas, days, gamma), spread, rng)
    outbreak = known.with_recoveries(new, gamma, rng)
    periods = list(zip(outbreak.dates[1::days], outbreak.dates[days::days], strict=True))
    rows = analyse_phases(outbreak, rng, periods, None, round(1 / gamma)).rows["summary"]
    for beta, row in zip(betas, rows, strict=True):
        for name, value in {"beta": beta, "gamma": gamma, "r0": beta / gamma}.items():
            yield name, value, row[name], row[f"{name}_low"], row[f"{name}_high"]


def compartment_trial(model: str, spread: float, rng: np.random.Generator) -> Iterator[Check]:
    fitter = _fitter(model, [model], spread, rng)
    estimates = bootstrap(fitter, 0, compartments.fit_models(fitter).parameters[0], rng)
    for name, value in known.MODELS[model].items():
        yield name, value, estimates[name].value, estimates[name].low, estimates[name].high


def selected_model(model: str, spread: float, rng: np.random.Generator) -> str:
    fitter = _fitter(model, list(known.MODELS), spread, rng)
    comparison = compartments.compare_models(fitter, compartments.fit_models(fitter))
    return fitter.models[np.argmin(comparison["aicc"])]


def selected_curve(name: str, days: int, spread: float, rng: np.random.Generator) -> str:
    totals = known.noisy_totals(known.growth_curve(name, np.arange(days)), spread, rng)
    fits = growth.fit_curves(Segment.of(totals, 0))
    rule = ("q-exponential", "richards", "generalized-richards")
    return growth.select({name: growth.assess(fits[name], np.inf, rng) for name in rule}).curve.name


def _fitter(model: str, models: list[str], spread: float, rng: np.random.Generator):
    totals = known.noisy_totals(known.compartment_curves(model, 65), spread, rng)
    return compartments.prepare(known.outbreak(*totals), range(65), models, (), {}, False)


def summarise(trial: Trial, runs: int) -> pd.DataFrame:
    """For each quantity, the median of estimate / truth and the share of intervals that cover."""
    with np.errstate(all="ignore"):
        checks = [check for run in range(runs) for check in trial(np.random.default_rng(run))]
    table = pd.DataFrame(checks, columns=["name", "truth", "estimate", "low", "high"])
    table["ratio"] = table.estimate / table.truth
    table["covered"] = table.truth.between(table.low * (1 - 1e-9), table.high * (1 + 1e-9))
    return table.groupby("name", sort=False).agg({"ratio": "median", "covered": "mean"})


TRIALS: dict[str, dict[str, Trial]] = {
    "growth": {
        **{f"{name}, 20% noise": partial(growth_trial, name, 120, 0.2) for name in known.CURVES},
        "richards, Poisson": partial(growth_trial, "richards", 120, 0),
        "richards, 20% noise, before the peak": partial(growth_trial, "richards", 62, 0.2),
    },
    "underreporting": {
        "ρ = 0.05, 10% noise": partial(underreporting_trial, 0.05, 0.1),
        "ρ = 0.05, 40% noise": partial(underreporting_trial, 0.05, 0.4),
        "ρ = 1, 20% noise": partial(underreporting_trial, 1.0, 0.2),
    },
    "phases": {
        "three periods, Poisson": partial(phases_trial, 0),
        "three periods, 20% noise": partial(phases_trial, 0.2),
    },
    "compartments": {
        "SIR, Poisson": partial(compartment_trial, "SIR", 0),
        "SEIDR, 20% noise": partial(compartment_trial, "SEIDR", 0.2),
    },
}
SELECTIONS = {
    "growth": {
        name: partial(selected_curve, name, 120, 0.2)
        for name in ("q-exponential", "richards", "generalized-richards")
    },
    "compartments": {model: partial(selected_model, model, 0.1) for model in known.MODELS},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("analyses", nargs="*", default=list(TRIALS))
    parser.add_argument("--runs", type=int, default=100, help="outbreaks for each coverage")
    parser.add_argument("--picks", type=int, default=20, help="outbreaks for each selection")
    arguments = parser.parse_args()
    for analysis in arguments.analyses:
        print(f"\n{analysis}: median of estimate / truth, and coverage of 95% intervals")
        for label, trial in TRIALS[analysis].items():
            table = summarise(trial, arguments.runs)
            cells = [
                f"{name} {ratio:.2f}, {share:.0%}" for name, ratio, share in table.itertuples()
            ]
            print(f"| {label} | {table.covered.mean():.0%} | {'; '.join(cells)} |", flush=True)
        for truth, select in SELECTIONS.get(analysis, {}).items():
            with np.errstate(all="ignore"):
                picks = Counter(select(np.random.default_rng(i)) for i in range(arguments.picks))
            print(f"generated by {truth}, selected: {dict(picks.most_common())}", flush=True)


if __name__ == "__main__":
    main()
