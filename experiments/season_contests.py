"""The default model months ahead and at the influenza peak, on the data as it was published."""

import tomllib

import numpy as np
import pandas as pd

import hybrid
from experiments.data import data_file
from experiments.seasons import quantile_scores, week_scores
from experiments.tables import markdown

OUTLOOKS = {
    "dengue-outlook": ("new_cases", "weekly_cases"),
    "ili-outlook": ("rate", "weekly_rate"),
    "vietnam-monthly": ("new_cases", "monthly_cases"),
}
TARGET = ["round", "location", "date"]


def load(contest: str, file: str) -> pd.DataFrame:
    path = data_file(f"league/{contest}/{file}.csv.gz")
    rows = pd.read_csv(path, dtype={"location": str, "output_type_id": str})
    dates = rows.filter(["round", "date", "as_of"])
    return rows.assign(**dates.apply(pd.to_datetime))


def known_on(day: pd.Timestamp, reports: pd.DataFrame, role: str) -> pd.DataFrame:
    return reports[reports.as_of <= day].rename(columns={"value": role})


def against(ours: pd.DataFrame, theirs: pd.DataFrame) -> dict[str, str]:
    both = ours.join(theirs.score.rename("theirs"), how="inner").mean()
    return {"score": f"{both.score / both.theirs:.2f}", "in 95%": f"{both.in_95:.1%}"}


def outlook(contest: str, role: str, target: str) -> dict[str, str]:
    rules = tomllib.loads(data_file(f"league/{contest}/contest.toml").read_text())
    reports, made = load(contest, "reports"), []
    theirs = load(contest, "peers").query("model_id == @rules['reference']")
    for day in theirs["round"].unique():
        forecast = hybrid.forecast(
            known_on(day, reports, role), horizon=rules["days"], target=target
        )
        made.append(forecast.table.assign(round=day, date=forecast.table.target_end_date))
    ours = pd.concat(made).pivot(index=TARGET, columns="output_type_id", values="value")
    theirs = theirs.set_index(TARGET).drop(columns="model_id").rename(columns=float)
    final = load(contest, "truth").set_index(TARGET[1:]).value
    scores = [
        quantile_scores(table, final.reindex(table.index.droplevel("round")).to_numpy())
        for table in (ours[theirs.columns], theirs)
    ]
    return {"contest": contest, "against": rules["reference"]} | against(*scores)


def peaks(contest: str = "flu-admissions", reference: str = "FluSight-ensemble") -> list[dict]:
    reports, theirs = (
        load(contest, "reports"),
        load(contest, "peaks").query("model_id == @reference"),
    )
    weeks = np.unique(theirs.query("target == 'peak_week'").output_type_id)
    season = load(contest, "truth").pivot(index="date", columns="location", values="value")
    season = season[weeks[0] : weeks[-1]]
    season = season.loc[:, season.eq(season.max()).sum() == 1]
    ours = pd.concat(
        hybrid.forecast(
            known_on(day, reports, "new_admissions"), season=f"{weeks[0]}:{weeks[-1]}"
        ).season.assign(round=day)
        for day in theirs["round"].unique()
    )

    def scores(rows: pd.DataFrame, target: str) -> pd.DataFrame:
        rows = rows[(rows.target == target) & rows.location.isin(season.columns)]
        table = rows.pivot(index=TARGET[:2], columns="output_type_id", values="value")
        if target == "peak_week":
            return week_scores(table.reindex(columns=weeks).fillna(0), season)
        sizes = season.max()[table.index.get_level_values("location")].to_numpy()
        return quantile_scores(table.rename(columns=float), sizes)

    return [
        {"contest": f"{contest}, {target}", "against": reference}
        | against(scores(ours, target), scores(theirs, target))
        for target in ("peak_size", "peak_week")
    ]


if __name__ == "__main__":
    rows = [outlook(contest, *names) for contest, names in OUTLOOKS.items()]
    print(markdown(pd.DataFrame([*rows, *peaks()])))
