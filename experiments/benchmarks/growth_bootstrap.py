"""The growth ensemble's 1,000 refits of Paraíba's deaths, beside a `curve_fit` loop.

Both refit three curves to the same replicas, starting from the fit to the data itself.
"""

import numpy as np
from scipy.optimize import curve_fit

from experiments.benchmarks.timing import print_row, timed
from experiments.paraiba_ensemble import HORIZON, paraiba_deaths
from hybrid.epidemic.count_noise import CountNoise
from hybrid.epidemic.growth import CURVES
from hybrid.epidemic.growth_ensemble import CurveEnsemble
from hybrid.forecasters.growth import ENSEMBLE
from hybrid.types import Array


def logistic(t: Array, size: float, rate: float, peak: float) -> Array:
    return size / (1 + np.exp(-rate * (t - peak)))


def gompertz(t: Array, size: float, rate: float, peak: float) -> Array:
    return size * np.exp(-np.exp(-rate * (t - peak)))


def richards(t: Array, size: float, rate: float, peak: float, alpha: float) -> Array:
    return size / (1 + alpha * np.exp(-rate * (t - peak))) ** (1 / alpha)


def loop(days: Array, totals: Array, replicas: Array) -> tuple[Array, Array]:
    """Each curve's MSE on each replica, and each replica's weighted forecast of new counts."""
    future = days[-1] + np.arange(HORIZON + 1)
    mse, rises = np.empty((3, len(replicas))), np.empty((3, len(replicas)))
    guess = [totals[-1], 0.03, 0]
    for row, (curve, start) in enumerate(
        [(logistic, guess), (gompertz, guess), (richards, [*guess, 0.5])]
    ):
        fit = curve_fit(curve, days, totals, start)[0]
        for column, replica in enumerate(replicas):
            values, _, found, *_ = curve_fit(curve, days, replica, fit, full_output=True)
            mse[row, column] = np.mean(found["fvec"] ** 2)
            rises[row, column] = np.ptp(curve(future, *values))
    return mse, np.average(rises, axis=0, weights=1 / mse)


def main() -> None:
    stretch, _ = paraiba_deaths()
    curves = [CURVES[name] for name in ENSEMBLE]
    replicas = CurveEnsemble.fit(curves, stretch).replicas(
        CountNoise(), 1000, np.random.default_rng(0)
    )

    def batch() -> tuple[Array, Array]:
        refitted = CurveEnsemble.fit(curves, stretch).refit(replicas)
        return refitted.mse, refitted.daily_forecast(HORIZON).sum(axis=1)

    ours = timed(batch, repeats=5)
    with np.errstate(invalid="ignore"):
        peer = timed(lambda: loop(stretch.days, stretch.totals, replicas), repeats=2)
    excess = np.abs(ours.result[0] / peer.result[0] - 1)
    ends = [np.quantile(run.result[1], [0.025, 0.975]) for run in (ours, peer)]
    accuracy = (
        f"MSEs differ by {excess.mean():.3%} on average and {excess.max():.2%} at most; expected "
        f"deaths in {HORIZON} days " + " against ".join(f"{a:.1f} to {b:.1f}" for a, b in ends)
    )
    print_row("growth ensemble, 1,000 replicas", ours, "`curve_fit` loop", peer, accuracy)


if __name__ == "__main__":
    main()
