"""Fernandes' seven models on Tuscany's first 65 days, beside the table for Parauapebas."""

import pandas as pd

import hybrid
from experiments.data import data_file
from hybrid.analysis.criteria import aicc, evidence

DAYS = 65
PUBLISHED = pd.DataFrame(
    [
        ("SIR", 3, 42.67109, 494.3513, 0.0),
        ("SIDR", 4, 41.78921, 493.9096, 0.0),
        ("SEIR", 4, 41.17510, 491.9850, 0.0),
        ("SEIDR", 5, 32.33322, 462.9093, 0.993478),
        ("SAIR", 6, 52.11917, 527.4075, 0.0),
        ("SAIDR", 7, 33.62803, 472.9617, 0.006521),
        ("SEAIDR", 9, 38.98866, 497.4979, 0.0),
    ],
    columns=["model", "parameters", "rmse", "aicc", "weight"],
).set_index("model")
DIFFERENCES = """
Parauapebas' series is not among our data, so the two rankings are of different
places. Tuscany's cases peak within these days, after a lockdown. With constant rates only a model
with A can bend that way, by using up the susceptible unseen, so it wins without being true. The
paper's RMSE is of cumulative counts, in people; the default's of new counts, in units of noise."""


def main() -> None:
    recomputed = evidence(aicc(PUBLISHED.rmse.to_numpy(), DAYS, PUBLISHED.parameters))
    ours = pd.DataFrame(recomputed, PUBLISHED.index)[["aicc", "weight", "evidence_ratio"]]
    table = pd.concat({"published": PUBLISHED, "ours, from its RMSE": ours}, axis=1)
    print(table.to_string(float_format="{:.7g}".format), end="\n\n")

    files = [data_file("dpc-covid19-ita-regioni.csv"), data_file("italy-population.csv")]
    data = hybrid.read(files, region="Toscana")
    first = data.reported("Toscana").query("cases > 0").index[0]
    origin, parts = first + pd.Timedelta(days=DAYS - 1), {}
    for label, preset in {"--preset paper": "paper", "default": None}.items():
        models = hybrid.fit_compartments(data, origin=origin, preset=preset).tables["models"]
        columns = ["rmse", "aicc", "weight", "projection_weight", "converged"]
        parts[label] = models.set_index("model")[columns]
    print(f"Tuscany, {first:%Y-%m-%d} to {origin:%Y-%m-%d}")
    print(pd.concat(parts, axis=1).to_string(float_format="{:.3f}".format), DIFFERENCES, sep="\n")


if __name__ == "__main__":
    main()
