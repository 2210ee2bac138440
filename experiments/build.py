"""Build the files behind the published scores from a git clone of a hub."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from hybrid.evaluation.quantile_table import level_columns
from hybrid.hubs.deadlines import with_extensions
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.git_history import git_history
from hybrid.hubs.matching import usual_target
from hybrid.hubs.outside_forecasts import read_outside
from hybrid.hubs.target_data import TargetData

app = typer.Typer(help=__doc__)
Out = Annotated[Path, typer.Option(envvar="HYBRID_DATA_DIR", help="The folder of real data.")]

WEEK = ["location", "date"]
PUBLISHED_BY = "2025-07-31"
"""The last release behind the published scores."""
HUB_CONTESTS = {
    "flu-admissions": ("wk inc flu hosp", "FluSight-ensemble", "count"),
    "covid-admissions": ("wk inc covid hosp", "CovidHub-ensemble", "count"),
    "europe-ili": ("ILI incidence", "respicast-hubEnsemble", "per100k"),
}
SARI_ENSEMBLE, SARI_WEEKS_OF_REVISION = "KIT-MeanEnsemble", 4
EURO_COUNTRIES = "AT BE BG CZ DE EE ES FI GB HR IS LU NO RO SE SI"
EURO_TEAMS = (
    *("EuroCOVIDhub-ensemble", "EuroCOVIDhub-baseline"),
    *("MUNI-ARIMA", "UMass-MechBayes", "epiforecasts-EpiNow2"),
)
EURO_TARGETS = {"inc case": "weekly_cases", "inc death": "weekly_deaths"}
EURO_MONDAYS = pd.date_range("2021-03-08", "2023-02-06", freq="7D")
EURO_FINAL = pd.Timestamp("2023-03-10")


@app.command()
def hubverse(contest: str, clone: Path, out: Out, until: str = PUBLISHED_BY) -> None:
    """flu-admissions, covid-admissions or europe-ili, read as `hybrid compare --against` does."""
    if contest not in HUB_CONTESTS:
        raise typer.BadParameter(f"Choose a contest from {', '.join(HUB_CONTESTS)}.")
    name, reference, unit = HUB_CONTESTS[contest]
    observed = TargetData.of(hub := HubFolder.at(clone))
    [(target, releases)] = (part for part in observed.parts if part[0].target_id == name)
    data, notes = observed.dataset(), list(observed.notes)
    pair = {name: usual_target(target)}
    theirs, _ = read_outside(hub.model_output / reference, data, pair, (), notes)
    theirs = theirs[(theirs["horizon"] > 0) & (theirs["location"] != "US")]
    deadlines = theirs.groupby("origin_date")["deadline"].min().to_dict()
    days = theirs["origin_date"].map(with_extensions(deadlines, data, hub, notes))
    if not (is_fair := days.map(releases.is_on_record)).all():
        notes.append(f"Left out {days[~is_fair].nunique()} rounds whose data is not on record.")
    print(*notes, sep="\n")
    levels = {column: f"{level:g}" for column, level in level_columns(theirs).items()}
    peers = theirs.assign(round=days, date=theirs["target_end_date"])[is_fair & (days <= until)]
    peers = peers[["model_id", "round", *WEEK, *levels]].rename(columns=levels)
    reports = releases.rows.rename(columns={"region": "location"}).query("as_of <= @until")
    reports = reports[[*WEEK, "value", "as_of"]].sort_values("as_of", kind="stable")
    if hub.populations:
        reports["population"] = reports["location"].map(hub.populations)
    _save(out / "league" / contest, unit, reports, reports, peers.dropna(axis=1, how="all"))


@app.command()
def respinow(clone: Path, out: Out, until: str = PUBLISHED_BY) -> None:
    """germany-sari. A week is first out on the next Thursday, and each release adds to it."""

    def read(path: Path, *dates: str) -> pd.DataFrame:
        rows = pd.read_csv(path, parse_dates=list(dates))
        ages = ("_" + rows["age_group"]).replace("_00+", "")
        return rows.assign(location=rows["location"] + ages)

    triangle = read(clone / "data/icosari/sari/reporting_triangle-icosari-sari.csv", "date")
    steps = triangle.set_index(WEEK).filter(regex=r"^value_\d+w$")
    steps.columns = steps.columns.str.extract(r"(\d+)")[0].astype(int).rename("delay")
    is_news = steps.notna() & ((steps != 0) | (steps.columns == 0))
    reports = steps.cumsum(axis=1).where(is_news).stack().dropna().rename("value").reset_index()
    reports["as_of"] = reports["date"] + pd.to_timedelta(4 + 7 * reports["delay"], "D")
    reports = reports.query("as_of <= @until").sort_values("as_of", kind="stable")
    paths = sorted((clone / "submissions/icosari/sari" / SARI_ENSEMBLE).glob("*.csv"))
    rows = pd.concat(read(path, "forecast_date", "target_end_date") for path in paths)
    rows = rows.query("type == 'quantile' and horizon > 0 and forecast_date <= @until")
    rows = rows.rename(columns={"forecast_date": "round", "target_end_date": "date"})
    peers = rows.pivot(index=["round", *WEEK], columns="quantile", values="value").reset_index()
    peers.insert(0, "model_id", SARI_ENSEMBLE)
    scored = reports[reports["delay"] <= SARI_WEEKS_OF_REVISION]
    _save(out / "league/germany-sari", "count", reports.drop(columns="delay"), scored, peers)


@app.command()
def eurohub(clone: Path, out: Out) -> None:
    """The European COVID-19 hub of 2021–23: each Monday's counts, five teams, flagged weeks."""
    countries, folder = EURO_COUNTRIES.split(), out / "eurohub"
    cases, deaths = (
        pd.concat(_versions(clone, f"data-truth/JHU/truth_JHU-Incident {name}.csv", countries))
        for name in ("Cases", "Deaths")
    )
    counts = pd.concat({"new_cases": cases, "new_deaths": deaths}, axis=1).sort_index()
    is_same = counts.eq(counts.groupby(WEEK).shift()).all(axis=1)
    people = pd.read_csv(clone / "data-locations/locations_eu.csv")[["location", "population"]]
    paths = (
        path for team in EURO_TEAMS for path in sorted(clone.glob(f"data-processed/{team}/2*.csv"))
    )
    peers = pd.concat(map(_euro_forecasts, paths)).query("location in @countries")
    peers = peers.drop_duplicates(peers.columns.drop("value"), keep="last")
    flagged = pd.read_csv(clone / "data-truth/anomalies/anomalies.csv")
    flagged = flagged.assign(target=flagged["target_variable"].map(EURO_TARGETS))
    flagged = flagged[["location", "target", "target_end_date"]].dropna()
    folder.mkdir(parents=True, exist_ok=True)
    counts[~is_same].reset_index().merge(people).to_csv(folder / "counts.csv", index=False)
    peers.to_csv(folder / "peers.csv.gz", index=False)
    flagged.query("location in @countries").to_csv(folder / "anomalies.csv", index=False)


def _versions(clone: Path, path: str, countries: list[str]) -> Iterator[pd.Series]:
    """The file's values as they stood on each Monday, and at the end."""
    with git_history(clone) as history:
        changes = history.changes(f":(literal){path}")
        for day in [*EURO_MONDAYS, EURO_FINAL]:
            for change in [change for change in changes if change.day <= day][-1:]:
                rows = pd.read_csv(io.BytesIO(history.content(change)), parse_dates=["date"])
                rows = rows[rows["location"].isin(countries) & (rows["date"] < day)]
                yield rows.assign(as_of=day).set_index([*WEEK, "as_of"])["value"]


def _euro_forecasts(path: Path) -> pd.DataFrame:
    rows = pd.read_csv(path, parse_dates=["target_end_date"]).query("type == 'quantile'")
    asked = rows["target"].str.extract(r"^(?P<weeks>[1-4]) wk ahead (?P<what>inc case|inc death)$")
    days = 7 * asked["weeks"].astype(float) - 1  # From a Sunday to a Saturday.
    origins = rows["target_end_date"] - pd.to_timedelta(days, "D")
    table = rows[["location", "target_end_date", "value"]].assign(
        model_id=path.parent.name,
        origin_date=origins,
        target=asked["what"].map(EURO_TARGETS),
        horizon=days.astype("Int64"),
        output_type="quantile",
        output_type_id=rows["quantile"],
    )
    return table[origins.isin(EURO_MONDAYS - pd.Timedelta(days=1))]


def _save(
    folder: Path, unit: str, reports: pd.DataFrame, scored: pd.DataFrame, peers: pd.DataFrame
) -> None:
    """The last of the `scored` reports of each week is its truth."""
    if peers.empty:
        raise typer.BadParameter("No round is left. Use a full clone, or a later --until.")
    truth = scored.drop_duplicates(WEEK, keep="last")[[*WEEK, "value"]]
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in {"reports": reports, "truth": truth, "peers": peers}.items():
        table.to_csv(folder / f"{name}.csv.gz", index=False)
    reference = peers["model_id"].iloc[0]
    (folder / "contest.toml").write_text(f'unit = "{unit}"\nreference = "{reference}"\n')
    print(f"Wrote {peers['round'].nunique()} rounds to {folder}")


if __name__ == "__main__":
    app()
