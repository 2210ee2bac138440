"""Oliveira's growth ensemble on Paraíba's deaths, 2020-03-31 to 2020-09-30, beside the paper's."""

import numpy as np
import pandas as pd

import hybrid
from experiments.data import data_file
from hybrid.epidemic.count_noise import CountNoise
from hybrid.epidemic.growth import CURVES, textbook_parameters
from hybrid.epidemic.growth_ensemble import CurveEnsemble
from hybrid.epidemic.growth_fitting import Segment
from hybrid.evaluation.scores import interval_score
from hybrid.forecasters.growth import ENSEMBLE
from hybrid.numerics.r_squared import r_squared
from hybrid.types import Array

HORIZON = 15
PUBLISHED = pd.DataFrame(
    [
        (2775, 0.0458, 3003, 0.0380, 0.9970, 181.4),
        (3444, 0.0203, 412, 0.2765, 0.9996, 25.9),
        (3244, 0.1102, 166, 0.6855, 0.9998, 9.8),
        (3281, 0.0829, 183, 1, 0.9997, 7.0),
    ],
    index=[*ENSEMBLE, "ensemble"],
    columns=["K", "r", "MSE", "weight", "R²", "15-day MAE"],
)


def paraiba_deaths() -> tuple[Segment, Array]:
    """The reports that are fitted, and the totals of the days after them."""
    deaths = hybrid.read(data_file("cases-brazil-states.csv"), region="PB").reported("PB").deaths
    fitted = deaths["2020-03-31":"2020-09-30"].to_numpy()
    return Segment.of(fitted, 0), deaths["2020-10-01":].to_numpy()[:HORIZON]


def scores(ensemble: CurveEnsemble, later: Array) -> list[float]:
    segment = ensemble.segment
    fitted = ensemble.totals(segment.days)[0]
    forecast = ensemble.totals(segment.days[-1] + np.arange(1, HORIZON + 1))[0]
    mse, mae = np.mean((fitted - segment.totals) ** 2), np.abs(forecast - later).mean()
    return [mse, r_squared(fitted, segment.totals), mae]


def main() -> None:
    segment, later = paraiba_deaths()
    ensemble = CurveEnsemble.fit([CURVES[name] for name in ENSEMBLE], segment)
    ours = pd.DataFrame(index=PUBLISHED.index, columns=PUBLISHED.columns, dtype=float)
    scored = ["MSE", "R²", "15-day MAE"]
    for curve, fit, [weight] in zip(ensemble.curves, ensemble.fits, ensemble.weights, strict=True):
        values = textbook_parameters(curve, fit.parameters)
        ours.loc[curve.name, ["K", "r", "weight"]] = values["K"][0], values["r"][0], weight
        ours.loc[curve.name, scored] = scores(CurveEnsemble([curve], segment, [fit]), later)
    ours.loc["ensemble", ["K", "r"]] = ours.weight[:3] @ ours[["K", "r"]][:3]
    ours.loc["ensemble", ["weight", *scored]] = [1, *scores(ensemble, later)]
    table = pd.concat({"published": PUBLISHED, "ours": ours}, axis=1)
    print(table.to_string(float_format="{:.4g}".format), end="\n\n")

    for name, noise in {
        "Poisson": CountNoise(),
        "negative-binomial": ensemble.residual_noise(),
    }.items():
        rng = np.random.default_rng(0)
        expected = ensemble.refit(ensemble.replicas(noise, 1000, rng)).daily_forecast(HORIZON)
        paths = segment.totals[-1] + noise.draw(expected, rng).cumsum(axis=1)
        low, median, high = np.quantile(paths, [0.025, 0.5, 0.975], axis=0)
        inside = np.sum((low <= later) & (later <= high))
        print(
            f"From the last total, 1,000 {name} replicas: MAE {np.abs(median - later).mean():.1f}, "
            f"{inside} of {HORIZON} days inside the 95% interval, "
            f"interval score {interval_score(low, high, later, 95).mean():.1f}"
        )
    print(
        "\nWith C(0) free, our logistic and Richards curves fit closer, and Gompertz's the same.\n"
        "The published ensemble projects these 15 days better: a closer fit need not."
    )


if __name__ == "__main__":
    main()
