"""The time and memory of ranking ourselves among a large simulated hub's teams, over a season."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil
import typer
from scipy.special import ndtri

from hybrid.forecasters.quantiles import QUANTILE_LEVELS
from hybrid.hubs.written_rules import CATEGORIES

PLACES = [f"{number:02}" for number in range(1, 54)]
WEEKS = pd.date_range("2022-10-01", "2025-07-26", freq="7D")
ROUNDS = pd.date_range("2024-11-23", periods=28, freq="7D")
HORIZONS = [-1, 0, 1, 2, 3]
UNITS = {"wk inc flu hosp": "count", "wk inc flu prop ed visits": "proportion"}
CHANGE, PEAK_SIZE, PEAK_WEEK = (
    "wk flu hosp rate change",
    "peak inc flu hosp",
    "peak week inc flu hosp",
)
SAMPLES = 100


def simulate(people: np.ndarray, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Each target's final values, as (week, place): a wave each winter."""
    days = (WEEKS - pd.Timestamp("2023-01-28")).days.to_numpy()[:, None]
    phase = 2 * np.pi * (days - rng.normal(0, 14, len(PLACES))) / 365
    rates = np.exp(2.2 * np.cos(phase) + rng.normal(0, 0.1, phase.shape))
    values = rng.poisson(rates * people / 1e5), (rates / 200).round(4)
    return {name: pd.DataFrame(own, WEEKS, PLACES) for name, own in zip(UNITS, values, strict=True)}


def releases(final: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Every Wednesday's release holds the whole history, and its last week is a tenth short."""
    tables = []
    for target, values in final.items():
        for week in WEEKS[WEEKS >= "2024-09-01"]:
            known = values[:week].astype(float)
            known.iloc[-1] = (0.9 * known.iloc[-1]).round(0 if UNITS[target] == "count" else 4)
            rows = known.stack().rename_axis(["target_end_date", "location"])
            rows = rows.rename("observation").reset_index()
            tables.append(rows.assign(target=target, as_of=week + pd.Timedelta(days=4)))
    return pd.concat(tables)


def entry(
    final: dict[str, pd.DataFrame], day: pd.Timestamp, team: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Teams with higher numbers err more. One in five gives samples too."""
    error, places = 0.2 + 0.01 * team, [place for place in PLACES if rng.random() > 0.05]

    def rows(target: str, kind: str, ids: list, values: np.ndarray, **more: object) -> pd.DataFrame:
        table = {"location": np.repeat(places, len(ids)), "output_type_id": ids * len(places)}
        return pd.DataFrame(table | {"value": values.ravel().round(5)} | more).assign(
            target=target, output_type=kind
        )

    def around(truth: pd.Series, scores: np.ndarray) -> np.ndarray:
        slips = rng.normal(size=(len(places), 1))
        return truth[places].to_numpy()[:, None] * np.exp(error * (slips + scores))

    levels, scores, parts = list(QUANTILE_LEVELS), ndtri(QUANTILE_LEVELS), []
    admissions, _ = final.values()
    for horizon in HORIZONS:
        end = day + pd.Timedelta(weeks=horizon)
        when = {"horizon": str(horizon), "target_end_date": f"{end:%Y-%m-%d}"}
        for target, values in final.items():
            parts.append(rows(target, "quantile", levels, around(values.loc[end], scores), **when))
        chances = rng.dirichlet(np.ones(len(CATEGORIES)), len(places))
        parts += [rows(CHANGE, "pmf", list(CATEGORIES), chances, **when)] * (horizon >= 0)
        if team % 5 == 0:
            paths = around(admissions.loc[end], rng.normal(size=SAMPLES)).round()
            parts.append(rows("wk inc flu hosp", "sample", list(range(SAMPLES)), paths, **when))
    peaks = around(admissions.loc[ROUNDS].max(), scores)
    chances = rng.dirichlet(np.ones(len(ROUNDS)), len(places))
    parts += [
        rows(PEAK_SIZE, "quantile", levels, peaks),
        rows(PEAK_WEEK, "pmf", iso(ROUNDS), chances),
    ]
    return pd.concat(parts).assign(reference_date=f"{day:%Y-%m-%d}")


def tasks() -> dict[str, object]:
    def task(target: str, kind: str, ids: list, units: str = "count") -> dict[str, object]:
        is_ahead = not target.startswith("peak")
        choices = {"reference_date": iso(ROUNDS), "target": [target], "location": PLACES}
        choices |= {"horizon": HORIZONS, "target_end_date": iso(WEEKS)} if is_ahead else {}
        about = {"target_id": target, "target_units": units, "target_keys": {"target": target}}
        return {
            "task_ids": {name: {"optional": values} for name, values in choices.items()},
            "output_type": {kind: {"output_type_id": {"required": ids}}},
            "target_metadata": [about | {"is_step_ahead": is_ahead, "time_unit": "week"}],
        }

    levels = list(QUANTILE_LEVELS)
    asked = [task(target, "quantile", levels, units) for target, units in UNITS.items()]
    asked += [task(CHANGE, "pmf", list(CATEGORIES)), task(PEAK_SIZE, "quantile", levels)]
    due = {"relative_to": "reference_date", "start": -6, "end": -3}
    round_ = {"round_id_from_variable": True, "round_id": "reference_date", "submissions_due": due}
    return {"rounds": [round_ | {"model_tasks": [*asked, task(PEAK_WEEK, "pmf", iso(ROUNDS))]}]}


def iso(days: pd.DatetimeIndex) -> list[str]:
    return list(days.strftime("%Y-%m-%d"))


def write_hub(hub: Path, teams: int) -> int:
    """Returns the number of rows of forecasts. Each team misses some rounds and places."""
    rng, count = np.random.default_rng(0), 0
    people = rng.lognormal(15, 1, len(PLACES)).round()
    for folder in ("hub-config", "auxiliary-data", "target-data"):
        (hub / folder).mkdir(parents=True)
    (hub / "hub-config/tasks.json").write_text(json.dumps(tasks()))
    places = pd.DataFrame({"location": PLACES, "population": people})
    places.to_csv(hub / "auxiliary-data/locations.csv", index=False)
    releases(final := simulate(people, rng)).to_csv(
        hub / "target-data/time-series.csv", index=False
    )
    for team in range(teams):
        (folder := hub / "model-output" / f"team{team:02}-model").mkdir(parents=True)
        for day in (day for day in ROUNDS if rng.random() > 0.05):
            rows = entry(final, day, team, rng)
            rows.to_csv(folder / f"{day:%Y-%m-%d}-{folder.name}.csv", index=False)
            count += len(rows)
    return count


def measure(command: list[str]) -> tuple[float, int]:
    """The seconds, and the most bytes that the command and its workers held together."""
    start, most, process = time.perf_counter(), 0, psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            family = [process, *process.children(recursive=True)]
            most = max(most, sum(one.memory_info().rss for one in family))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.05)
    if process.returncode:
        sys.exit(process.returncode)
    return time.perf_counter() - start, most


def main(
    teams: int = 50,
    jobs: int = 1,
    keep: Path | None = typer.Option(None, help="Keep the hub here, and use it again."),  # noqa: B008
) -> None:
    with TemporaryDirectory() as out:
        if not (hub := keep or Path(out, "hub")).exists():
            print(f"{write_hub(hub, teams):,} rows of forecasts by {teams} teams")
        options = ["--against", hub, "--reference", "team00-model", "--jobs", jobs, "--out", out]
        seconds, most = measure([sys.executable, "-m", "hybrid", "compare", *map(str, options)])
        board = pd.read_csv(Path(out, "leaderboard.csv")).query("target == 'weekly_admissions'")
    theirs = board[board["model_id"].str.startswith("team")]
    agreement = theirs["model_id"].rank().corr(theirs["rank"], method="spearman")
    busy = os.times().children_user + os.times().children_system
    print(f"{len(board)} models in {seconds:.0f} s ({busy:.0f} s of CPU) and {most / 1e9:.1f} GB")
    print(f"Rank correlation with the teams' true order: {agreement:.3f}")


if __name__ == "__main__":
    typer.run(main)
