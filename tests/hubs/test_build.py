"""The files behind the published scores, built from small clones."""

import pandas as pd
import pytest

import hybrid
from experiments import build
from experiments.league import Contest
from tests.counts import LastWeek
from tests.hubs import toy
from tests.hubs.test_against import compare
from tests.hubs.test_releases import ADMISSIONS, RISING


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setenv("HYBRID_DATA_DIR", str(tmp_path / "out"))
    return tmp_path / "out"


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def test_the_league_on_a_built_contest_agrees_with_compare(tmp_path, out):
    hub = toy.saturday_hub(tmp_path / "hub")
    for day in toy.weeks("2025-02-01", 3):
        toy.add_team(hub, "FluSight-ensemble", day, 1800)
    toy.commit_releases(hub, ADMISSIONS, RISING)
    build.hubverse("flu-admissions", hub, out)
    played = Contest.read("flu-admissions", every=1).play(LastWeek("ours"), nowcast=False)
    board = compare(hub, reference="FluSight-ensemble", nowcast=False).leaderboard()
    [expected] = board.query("model_id == 'ours'").relative_wis
    assert played["WIS (95% interval)"].startswith(f"{expected:.2f} ") and expected > 2


def test_a_triangle_becomes_releases_and_is_scored_after_four_weeks(tmp_path, out):
    delays = ",".join(f"value_{week}w" for week in range(6))
    write(
        tmp_path / "data/icosari/sari/reporting_triangle-icosari-sari.csv",
        f"location,age_group,date,{delays}\nDE,00+,2024-10-13,50,20,0,-5,1,9\n"
        "DE,80+,2024-10-13,7,,,,,\n",
    )
    write(
        tmp_path / "submissions/icosari/sari/KIT-MeanEnsemble/2024-10-10.csv",
        "location,age_group,forecast_date,target_end_date,horizon,type,quantile,value\n"
        "DE,00+,2024-10-10,2024-10-13,1,quantile,0.5,60\n",
    )
    build.respinow(tmp_path, out)
    contest = Contest.read("germany-sari", every=1)
    reports = contest.reports.query("location == 'DE'").set_index("as_of").value
    days = ["10-17", "10-24", "11-07", "11-14", "11-21"]
    assert dict(zip(reports.index.strftime("%m-%d"), reports, strict=True)) == dict(
        zip(days, [50, 70, 65, 66, 75], strict=True)
    )
    assert contest.reference.to_dict("records") == [{"0.5": 60, "value": 66}]
    assert list(contest.final["DE_80+"]) == [7]


def test_the_european_hubs_counts_are_those_of_each_monday(tmp_path, out):
    hub = tmp_path / "hub"
    write(hub / "data-locations/locations_eu.csv", "location,population\nAT,9000000\n")
    write(
        hub / "data-truth/anomalies/anomalies.csv",
        "target_end_date,target_variable,location\n2021-03-20,inc death,AT\n2021-03-20,inc hosp,AT",
    )
    rows = [f"1 wk ahead inc case,2021-03-13,AT,quantile,{level},50" for level in toy.LEVELS]
    header = "target,target_end_date,location,type,quantile,value"
    write(hub / "data-processed/MUNI-ARIMA/2021-03-08-MUNI-ARIMA.csv", "\n".join([header, *rows]))
    for day, value in {"2021-03-08": 10, "2021-03-09": 99, "2021-03-14": 12}.items():
        counts = pd.DataFrame({"date": pd.date_range("2021-02-01", day), "location": "AT"})
        for name, own in {"Cases": value, "Deaths": 1}.items():
            path = hub / f"data-truth/JHU/truth_JHU-Incident {name}.csv"
            write(path, counts.assign(value=own).to_csv(index=False))
        toy.commit(hub, day, ".")
    build.eurohub(hub, out)
    counts = pd.read_csv(out / "eurohub/counts.csv")
    found = counts.groupby(["as_of", "new_cases"]).date.max().to_dict()
    assert found == {("2021-03-08", 10): "2021-03-07", ("2021-03-15", 12): "2021-03-14"}
    files = [out / "eurohub" / name for name in ("peers.csv.gz", "counts.csv", "anomalies.csv")]
    scores = hybrid.score(*files[:2], exclude=files[2])
    assert scores[["horizon", "observed", "wis"]].values.tolist() == [[6, 84, pytest.approx(34)]]
