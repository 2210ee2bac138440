"""Paraíba's nine phases of 2020 and its serological survey, beside Oliveira's tables."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize

import hybrid
from experiments.data import data_file
from hybrid.analysis.sir import sir_course
from hybrid.data.outbreak import Outbreak

PUBLISHED = pd.DataFrame(
    {
        "beta": [0.2704, 0.2743, 0.2606, 0.2584, 0.2215, 0.1989, 0.2005, 0.2147, 0.2867],
        "gamma": [0.1654, 0.1395, 0.2169, 0.2175, 0.2489, 0.2244, 0.2198, 0.2198, 0.2038],
        "r0": [1.6351, 1.9654, 1.2017, 1.1882, 0.8901, 0.8863, 0.9120, 0.9120, 1.4067],
    }
)
SURVEY = pd.DataFrame(
    {
        "date": ["2020-11-12", "2020-11-27", "2020-12-10", "2020-12-22"],
        "igg_positive": [397_029, 376_773, 384_875, 405_132],
        "published_model": [136_608, 140_993, 146_715, 152_750],
    }
)
SURVEY_POPULATION = 4_051_320
DIFFERENCES = """
The paper matches SIR's infected to each day's new cases. That determines β − γ, which "its way"
reproduces, but not β and γ apart: its standard errors for the two are nearly equal, and R₀ stays
near wherever the search starts. We start from the active cases and fit recoveries and deaths too.
Paraíba reported recoveries late, so our rates are low and R₀ lies further from 1. The eighth
published R₀ repeats the seventh; its own β/γ is 0.98."""


def growth_its_way(outbreak: Outbreak, start: pd.Timestamp, end: pd.Timestamp) -> float:
    """β − γ by L-BFGS-B, with I(t) standing for the new cases of day t."""
    new = pd.Series(np.diff(outbreak.cases, prepend=0), outbreak.dates)[start:end].to_numpy()
    state = np.array([[outbreak.susceptible[outbreak.dates.get_loc(start)]], [new[0]]])

    def misfit(rates: np.ndarray) -> float:
        course = sir_course(state / outbreak.population, rates[:1], rates[1], len(new) - 1, False)
        return np.log(np.sum((outbreak.population * course[1, 0] - new) ** 2))

    beta, gamma = minimize(misfit, [0.25, 0.2], method="L-BFGS-B", bounds=[(0.1, 0.4)] * 2).x
    return beta - gamma


def main() -> None:
    data = hybrid.read(data_file("cases-brazil-states.csv"), region="PB")
    survey = SURVEY.assign(prevalence=SURVEY.igg_positive / SURVEY_POPULATION)
    fit = hybrid.fit_phases(data, origin="2020-12-31", survey=survey)
    ours, outbreak = fit.summary(), data.outbreak("PB", origin="2020-12-31")
    parts = {
        "period": ours[["start", "end"]],
        "published": PUBLISHED.assign(growth=PUBLISHED.beta - PUBLISHED.gamma),
        "its way": pd.DataFrame(
            {"growth": [growth_its_way(outbreak, row.start, row.end) for row in ours.itertuples()]}
        ),
        "ours": ours[["beta", "gamma", "r0", "r0_low", "r0_high"]],
    }
    print(pd.concat(parts, axis=1).to_string(float_format="{:.3f}".format), end="\n\n")
    ratios = fit.tables["survey"][["date", "reported", "fitted", "ratio"]].assign(
        published_fitted=SURVEY.published_model,
        published_ratio=SURVEY.igg_positive / SURVEY.published_model,
    )
    print(ratios.to_string(index=False, float_format="{:.2f}".format), DIFFERENCES, sep="\n")


if __name__ == "__main__":
    main()
