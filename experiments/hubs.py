"""The default model against the ensembles of the European COVID-19 hub and of FluSight."""

import argparse

import pandas as pd

import hybrid
from experiments.data import data_file
from experiments.tables import markdown
from hybrid.evaluation.skill import relative_skill

EUROPE, FLUSIGHT = "EuroCOVIDhub-ensemble", "FluSight-ensemble"
# Every third country in alphabetical order. None was looked at while the model was designed.
HELD_OUT = ["BE", "DE", "FI", "IS", "RO"]
FORECAST = ["location", "origin_date", "target", "horizon"]


def read_flusight() -> hybrid.Dataset:
    return hybrid.read(
        data_file("flusight/target-hospital-admissions.csv"),
        population=data_file("flusight/locations.csv"),
    )


def score_europe(models: list[hybrid.Forecaster]) -> pd.DataFrame:
    return hybrid.compare(
        data_file("eurohub/counts.csv"),
        models,
        against=data_file("eurohub/peers.csv.gz"),
        exclude=data_file("eurohub/anomalies.csv"),
        reference=EUROPE,
        jobs=None,
    ).scores


def score_flusight(models: list[hybrid.Forecaster]) -> pd.DataFrame:
    against = data_file(f"flusight/{FLUSIGHT}.csv.gz")
    return hybrid.compare(read_flusight(), models, against=against, jobs=None).scores


def relative(scores: pd.DataFrame, model: str, reference: str) -> dict[str, str]:
    """One model's scores over another's, on the forecasts that both made."""
    ours, theirs = (scores[scores["model_id"] == name] for name in (model, reference))
    both = ours.merge(theirs, on=FORECAST, suffixes=("", "_reference"))
    origins = both["origin_date"].to_numpy("datetime64[D]").astype(float)
    ratio, low, high = relative_skill(
        both["wis"].to_numpy(), both["wis_reference"].to_numpy(), origins, both["horizon"].max()
    )
    return {
        "WIS (95% interval)": f"{ratio:.2f} ({low:.2f}–{high:.2f})",
        "log WIS": f"{both['log_wis'].sum() / both['log_wis_reference'].sum():.2f}",
        "50% coverage": f"{both['coverage_50'].mean():.2f}",
        "95% coverage": f"{both['coverage_95'].mean():.2f}",
    }


def europe_table(scores: pd.DataFrame, ours: str) -> pd.DataFrame:
    held_out = scores["location"].isin(HELD_OUT)
    groups = {"all 16": scores, "11 design": scores[~held_out], "5 held out": scores[held_out]}
    others = sorted(set(scores["model_id"]) - {ours})
    lines = [(ours, group) for group in groups] + [(name, "all 16") for name in others]
    return pd.DataFrame(
        {"model": name, "target": target, "countries": group}
        | relative(groups[group][groups[group]["target"] == target], name, EUROPE)
        for target in ("weekly_cases", "weekly_deaths")
        for name, group in lines
        if ((scores["model_id"] == name) & (scores["target"] == target)).any()
    )


def flusight_table(scores: pd.DataFrame, ours: str) -> pd.DataFrame:
    states = sorted(set(read_flusight().regions) - {"US"})
    groups = {"all": [*states, "US"], "design states": states[::2], "other states": states[1::2]}
    lines = [(ours, group) for group in groups] + [(FLUSIGHT, "all")]
    return pd.DataFrame(
        {"model": name, "locations": group}
        | relative(scores[scores["location"].isin(groups[group])], name, FLUSIGHT)
        for name, group in lines
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--checkpoint", help="score these weights instead of the shipped ones")
    model = hybrid.model(checkpoint=parser.parse_args().checkpoint)
    print(markdown(europe_table(score_europe([model]), model.name)), end="\n\n")
    print(markdown(flusight_table(score_flusight([model]), model.name)))


if __name__ == "__main__":
    main()
