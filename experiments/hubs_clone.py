"""Whether `hybrid compare` on a git clone gives the league's score.

The clone is made of europe-ili's files: a commit for each release, laid out as RespiCast is.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import typer

import hybrid
from experiments.data import data_file
from experiments.league import Contest

CONTEST, TARGET, REFERENCE = "europe-ili", "ILI incidence", "respicast-hubEnsemble"
HORIZONS = [1, 2, 3, 4]
BEFORE_ROUND = pd.Timedelta(days=10)
"""From the end of horizon 0."""


def table(name: str, *dates: str) -> pd.DataFrame:
    return pd.read_csv(data_file(f"league/{CONTEST}/{name}.csv.gz"), parse_dates=["date", *dates])


def commit(hub: Path, day: pd.Timestamp) -> None:
    who = {"NAME": "A hub", "EMAIL": "hub@example.org", "DATE": f"{day:%Y-%m-%d}T12:00:00Z"}
    env = {f"GIT_{role}_{key}": who[key] for role in ("AUTHOR", "COMMITTER") for key in who}
    for step in (["init"], ["add", "."], ["commit", "--allow-empty", "--message", "Update"]):
        subprocess.run(
            ["git", *step], cwd=hub, env=os.environ | env, check=True, capture_output=True
        )


def tasks(rows: pd.DataFrame) -> dict[str, object]:
    names = ["origin_date", "target", "location", "target_end_date"]
    ids = {name: sorted(set(rows[name].astype(str))) for name in names} | {"horizon": HORIZONS}
    about = {"target_id": TARGET, "target_units": "per 100,000", "target_keys": {"target": TARGET}}
    levels = sorted(set(rows["output_type_id"].astype(float)))
    task = {
        "task_ids": {name: {"optional": values} for name, values in ids.items()},
        "output_type": {"quantile": {"output_type_id": {"required": levels}}},
        "target_metadata": [about | {"is_step_ahead": True, "time_unit": "week"}],
    }
    due = {"relative_to": "origin_date", "start": -6, "end": 0}
    round_ = {"round_id_from_variable": True, "round_id": "origin_date", "submissions_due": due}
    return {"rounds": [round_ | {"model_tasks": [task]}]}


def write_clone(hub: Path) -> None:
    reports = table("reports", "as_of").sort_values("as_of")
    rows = table("peers", "round").rename(
        columns={"round": "origin_date", "date": "target_end_date"}
    )
    rows = rows.melt(list(rows.columns[:4]), var_name="output_type_id")
    weeks = (rows["target_end_date"] - rows["origin_date"] + BEFORE_ROUND).dt.days // 7
    rows = rows.assign(target=TARGET, horizon=weeks, output_type="quantile")
    for folder in ("hub-config", "supporting-files", "target-data"):
        (hub / folder).mkdir(parents=True)
    (hub / "hub-config/tasks.json").write_text(json.dumps(tasks(rows)))
    places = reports[["location", "population"]].drop_duplicates("location")
    places.to_csv(hub / "supporting-files/locations.csv", index=False)
    for day in sorted({*reports["as_of"], *rows["origin_date"]}):
        known = reports[reports["as_of"] <= day].drop_duplicates(["location", "date"], keep="last")
        known = known[["location", "date", "value"]].sort_values(["location", "date"])
        known.to_csv(hub / "target-data/latest-ILI_incidence.csv", index=False)
        for team, own in rows[rows["origin_date"] == day].groupby("model_id"):
            (folder := hub / "model-output" / team).mkdir(parents=True, exist_ok=True)
            own.drop(columns="model_id").to_csv(folder / f"{day:%Y-%m-%d}-{team}.csv", index=False)
        commit(hub, day)


def main(
    keep: Path | None = typer.Option(None, help="Keep the clone here, and use it again."),  # noqa: B008
) -> None:
    model = hybrid.model()
    with TemporaryDirectory() as out:
        if not (hub := keep or Path(out, "hub")).exists():
            write_clone(hub)
        options = ["--against", hub, "--reference", REFERENCE, "--jobs", 1, "--out", out]
        subprocess.run([sys.executable, "-m", "hybrid", "compare", *map(str, options)], check=True)
        board = pd.read_csv(Path(out, "leaderboard.csv"), index_col="model_id")
    print(f"compare: {board.loc[model.name, 'relative_wis']:.3f}")
    print(f"league: {Contest.read(CONTEST, every=1).play(model)}")


if __name__ == "__main__":
    typer.run(main)
