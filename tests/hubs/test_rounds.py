"""Which round is entered, until when, and with which places, when the data is uneven."""

import datetime

import pandas as pd
import pytest

import hybrid
from hybrid.hubs import rounds
from tests.hubs import toy
from tests.hubs.test_submitting import edit_tasks, submit
from tests.hubs.toy import CITIES, city_hub, saturday_hub, valid_rows, weekly
from tests.jobs.folders import write_job

SHARES = weekly(count=18, value=lambda week: 2.0, locations=CITIES)  # Up to 2025-02-01.
EARLY = pd.concat([SHARES, pd.DataFrame([{"location": "elm", "date": "2025-02-08", "value": 0.1}])])
OPEN = datetime.date(2025, 2, 8)


@pytest.mark.parametrize("today", [datetime.date(2025, 2, 5), datetime.date(2026, 1, 1)])
def test_one_early_row_neither_picks_the_round_nor_reaches_it(tmp_path, monkeypatch, today):
    monkeypatch.setattr(rounds, "today", lambda: today)
    expected = submit(city_hub(tmp_path, {"latest-data.csv": SHARES})).table
    hub = city_hub(tmp_path, {"latest-data.csv": EARLY})
    pd.testing.assert_frame_equal(submit(hub).table, expected)
    assert submit(hub, region="elm").round == OPEN

    run = hybrid.run(write_job(tmp_path, source=[], hub=".", name="us-job"))
    assert run.submission.name == f"{OPEN}-us-job.csv"
    rows = valid_rows(hub, "us-job")
    assert set(rows.location) == set(CITIES) and rows.value.min() > 1

    done = submit(hub, hybrid.forecast(EARLY.rename(columns={"value": "percent"}), "baseline"))
    assert done.round == OPEN and set(done.table.location) == set(CITIES) - {"elm"}
    assert "elm" in done.warnings[0] and "origin" in done.warnings[0]


def test_a_place_that_lacks_a_required_horizon_is_left_out_alone(tmp_path):
    table = SHARES[(SHARES.location != "elm") | (SHARES.date <= "2024-11-23")]
    forecast = hybrid.forecast(table.rename(columns={"value": "percent"}), "baseline", horizon=77)
    done = submit(city_hub(tmp_path, {"latest-data.csv": table}), forecast)
    assert set(done.table.location) == set(CITIES) - {"elm"}
    assert any("has stopped: elm" in note for note in done.notes)


@pytest.mark.parametrize(
    ("until", "is_required", "places", "horizons"),
    [
        ("2025-01-25", False, 8, {0, 1, 2, 3}),
        ("2024-11-23", False, 7, {0, 1, 2, 3}),
        ("2024-11-23", True, 8, {0}),
    ],
)
def test_samples_have_the_same_horizons_everywhere(tmp_path, until, is_required, places, horizons):
    """One place is behind. After ten weeks, its forecast reaches only horizons -1 and 0."""
    names = [f"0{number}" for number in range(1, 9)]
    table = weekly(count=18, locations=names)
    table = table[(table.location != "01") | (table.date <= until)]

    def change(tasks):
        tasks[0]["task_ids"]["location"]["optional"] = names
        tasks[0]["output_type"]["sample"]["is_required"] = is_required
        del tasks[1:]

    edit_tasks(hub := saturday_hub(tmp_path, table), change)
    data = table.rename(columns={"value": "new_admissions"})
    done = submit(hub, hybrid.forecast(data, "baseline", horizon=77, samples=20))
    rows = valid_rows(hub, "us-hybrid")
    samples = rows[rows.output_type == "sample"].groupby("location").horizon.agg(set)
    assert list(samples) == [horizons] * places
    assert set(rows.query("location == '01'").horizon) >= {-1, 0}
    assert any("same horizons" in note for note in done.notes)


def test_as_of_extends_a_round_for_a_holiday(tmp_path, monkeypatch):
    """The release of Wednesday 2025-02-05 comes on Monday, when the next round is open too."""
    monkeypatch.setattr(rounds, "today", lambda: datetime.date(2025, 2, 10))
    table = toy.releases(weekly(count=18, value=lambda week: 700 + week), first_share=1)
    table = table.replace({"as_of": {pd.Timestamp("2025-02-05"): pd.Timestamp("2025-02-10")}})
    hub = saturday_hub(tmp_path, table)
    assert "The data ends on 2025-01-25" in " ".join(submit(hub, round=OPEN).warnings)
    for named in (OPEN, None):
        done = submit(hub, round=named, as_of="2025-02-10")
        assert done.round == OPEN and set(done.table.query("horizon == -1").value) == {717}
        assert "extended to 2025-02-10" in done.warnings[0]
        assert not any("takes this round only" in warning for warning in done.warnings)
    assert "The data ends on 2025-01-25" in submit(hub, round=OPEN, as_of="2025-06-01").warnings[0]
    job = write_job(tmp_path, source=[], hub=".", name="us-job", as_of="2025-02-10")
    assert hybrid.run(job).submission.name == f"{OPEN}-us-job.csv"


def test_the_covid_hub_takes_visits_without_admissions(tmp_path):
    visits, admissions = "wk inc covid prop ed visits", "wk inc covid hosp"
    data = pd.concat(
        [
            weekly(count=18, value=lambda week: 0.02).assign(target=visits),
            weekly(count=18, locations=["01"]).assign(target=admissions),
        ]
    )
    hub = toy.hub_of(tmp_path, data, "")
    for target, lacking in [(None, "lacks it in 02."), ({visits: "weekly_proportion"}, "01, 02.")]:
        done = submit(hub, target=target)
        assert set(done.table.query("target == @visits").location) == {"01", "02"}
        assert lacking in done.warnings[0]
