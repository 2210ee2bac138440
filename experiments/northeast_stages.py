"""The stage of nine north-eastern states on 2020-07-16, beside the MODINTERV study's."""

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

import hybrid
from experiments.data import data_file
from hybrid.types import Array

ORIGIN = pd.Timestamp("2020-07-16")
PUBLISHED = {
    "PB": "q-exponential, q = 0.61",
    "BA": "Richards, 9 days ahead",
    **dict.fromkeys(["PI", "RN", "SE"], "Richards, under 12 days ago"),
    "AL": "Richards, over 30 days ago",
    "MA": "Richards, K = 3598, t_c = 72.7",
    **dict.fromkeys(["CE", "PE"], "generalized, q = 0.8, t_c = 68"),
}
DIFFERENCES = """
The study bounds r by 1. Lifting that bound lets α fall towards Gompertz's curve, which lowers the
MSE and moves the inflection by up to two days. The study does not say how near 1 q must be; at
0.95, SE and MA keep their q, and for MA that cuts the MSE to a third. Its published K and t_c are
not those of a least-squares fit of Richards to this file."""


def richards(t: Array, size: float, rate: float, alpha: float, peak: float) -> Array:
    return size / (1 + alpha * np.exp(-alpha * rate * (t - peak))) ** (1 / alpha)


def q_exponential_from_first(t: Array, first: float, rate: float, q: float) -> Array:
    return (first ** (1 - q) + (1 - q) * rate * t) ** (1 / (1 - q))


def as_the_study(totals: Array) -> dict[str, float]:
    """SciPy's Richards within the study's bounds."""
    days = np.arange(len(totals))
    start, bounds = [2 * totals[-1], 0.2, 0.3, 80], (1e-3, [np.inf, 1, 1, np.inf])
    values = curve_fit(richards, days, totals, start, bounds=bounds, x_scale=start)[0]
    return {
        "t_c": values[3],
        "K": values[0],
        "MSE": np.mean((richards(days, *values) - totals) ** 2),
    }


def main() -> None:
    data = hybrid.read(data_file("cases-brazil-states.csv"), region=list(PUBLISHED))
    fit = hybrid.fit_growth(data, series="deaths", origin=ORIGIN)
    curves = fit.tables["curves"].set_index(["location", "curve"])
    estimates = fit.tables["parameters"].set_index(["location", "curve", "parameter"]).estimate
    observed = fit.tables["fitted"].query("curve == 'richards'").groupby("location")["observed"]
    rows = {}
    for row in fit.summary().itertuples():
        state = row.location
        own = curves.loc[state, "richards"]
        with_q = "q-exponential" if row.curve == "q-exponential" else "generalized-richards"
        study = as_the_study(observed.get_group(state).to_numpy())
        rows[state] = {
            ("published", ""): PUBLISHED[state],
            ("ours", "curve"): row.curve,
            ("ours", "stage"): row.stage,
            ("ours", "days ahead"): (row.inflection - ORIGIN) / pd.Timedelta(days=1),
            ("ours", "q"): round(estimates[state, with_q, "q"], 2),
            ("our Richards", "t_c"): (own.inflection - row.start).days,
            ("our Richards", "K"): round(estimates[state, "richards", "K"]),
            ("our Richards", "MSE"): round(own.rmse**2, 1),
            **{("SciPy, r ≤ 1", name): round(value, 1) for name, value in study.items()},
        }
    print(pd.DataFrame.from_dict(rows, orient="index").loc[list(PUBLISHED)].to_string(na_rep="–"))

    totals = observed.get_group("PB").to_numpy()
    days = np.arange(len(totals))

    def pinned(t: Array, rate: float, q: float) -> Array:
        return q_exponential_from_first(t, totals[0], rate, q)

    rate, q = curve_fit(pinned, days, totals, [0.4, 0.6])[0]
    print(
        f"\nPB with C(0) fixed at the first death: q = {q:.2f}, "
        f"MSE {np.mean((pinned(days, rate, q) - totals) ** 2):.1f}; "
        f"ours, with C(0) free: MSE {curves.rmse['PB', 'q-exponential'] ** 2:.1f}.{DIFFERENCES}"
    )


if __name__ == "__main__":
    main()
