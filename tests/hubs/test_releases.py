"""A hub's data as it stood: in several files, with conflicts, in snapshots and in commits."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.git_history import git_history
from hybrid.hubs.releases import Releases
from hybrid.hubs.target_data import TargetData
from tests.counts import LastWeek
from tests.hubs import toy
from tests.hubs.test_against import compare, ours
from tests.hubs.test_submitting import submit
from tests.hubs.toy import CITIES, add_team, city_hub, saturday_hub, wednesday_hub, weekly
from tests.jobs.folders import write_job

ADMISSIONS = "target-hospital-admissions.csv"
RISING = toy.releases(weekly(value=lambda week: 700 + 70 * week))
SHARES = weekly("2023-10-07", 70, lambda week: 2.0, CITIES)  # Up to 2025-02-01.
THIS_SEASON = toy.releases(SHARES[SHARES.date >= "2024-10"])


def data_of(hub):
    return TargetData.of(HubFolder.at(hub)).dataset()


def with_other_value(table, factor, **where):
    rows = table[np.all([table[name] == value for name, value in where.items()], axis=0)]
    assert len(rows)
    return pd.concat([table, rows.assign(value=rows.value * factor)])


def test_history_comes_from_one_file_and_revisions_from_the_other(tmp_path):
    latest = pd.concat([SHARES[SHARES.date < "2024-10"], toy.as_published(THIS_SEASON, "2026")])
    titled = THIS_SEASON.assign(location=THIS_SEASON.location.str.title())
    hub = city_hub(tmp_path, {"time-series.csv": titled, "latest-data.csv": latest})
    data = data_of(hub)
    assert len(data.regions) == 4
    for as_of, weeks in {"2024-12-04": 61, "2025-02-05": 70}.items():
        table = toy.as_published(data.table.rename(columns={"region": "location"}), as_of)
        table = table.sort_values(["location", "date"])
        assert list(table.percent) == ([2] * (weeks - 1) + [1.4]) * 4
    medians = submit(hub).table.query("output_type_id == 0.5").value
    assert list(medians) == pytest.approx([2] * 8, rel=0.05)  # Not the 1.4 that was reported.


def test_a_file_in_another_unit_is_not_joined(tmp_path):
    files = {"time-series.csv": THIS_SEASON, "old.csv": SHARES.assign(value=0.02)}
    data = data_of(city_hub(tmp_path, files))
    assert data.table.percent.min() == 1.4 and "old.csv is not used" in data.notes[0]


@pytest.mark.parametrize("name", ["time-series.csv", "latest-data.csv"])
def test_old_conflicts_are_settled_and_a_new_one_fails_its_place_alone(tmp_path, name):
    table = THIS_SEASON if name == "time-series.csv" else SHARES
    table = with_other_value(table, 9, location="ash", date="2024-12-07")
    table = with_other_value(table, 1.01, location="birch", date="2025-02-01")
    done = submit(city_hub(tmp_path, {name: table}))
    assert set(done.table.location) == set(CITIES) and done.table.value.max() < 3
    assert any("conflicting rows" in note and "1 nearly agree" in note for note in done.notes)

    hub = city_hub(tmp_path, {name: with_other_value(table, 3, location="elm", date="2025-02-01")})
    done = submit(hub)
    assert set(done.table.location) == set(CITIES) - {"elm"}
    assert "elm" in done.warnings[0] and "different values" in done.warnings[0]
    assert "elm" in set(submit(hub, round="2025-01-25").table.location)
    with pytest.raises(hybrid.HybridError, match="different values"):
        submit(hub, region="elm")
    run = hybrid.run(write_job(tmp_path, source=[], hub=".", name="us-job"))
    assert run.exit_code == 3 and "elm" in run.failures[0]
    assert set(toy.valid_rows(hub, "us-job").location) == set(CITIES) - {"elm"}


def test_the_other_file_settles_a_conflict(tmp_path):
    table = with_other_value(THIS_SEASON, 3, location="elm", date="2025-02-01")
    files = {"time-series.csv": table, "latest-data.csv": toy.as_published(THIS_SEASON, "2026")}
    assert set(submit(city_hub(tmp_path, files)).table.location) == set(CITIES)


@given(st.lists(st.tuples(*map(st.integers, (0, 0, 0, 1), (1, 5, 6, 3))), min_size=1), st.data())
def test_a_recorded_day_shows_what_the_record_had_and_nothing_later(cells, draw):
    start, week = pd.Timestamp("2025-01-04"), pd.Timedelta(weeks=1)
    rows = pd.DataFrame(
        {"region": str(place), "group": "", "date": start + n * week, "value": float(value)}
        | {"as_of": start + (n + delay) * week + pd.Timedelta(days=4)}
        for place, n, delay, value in cells
    ).drop_duplicates(["region", "date", "as_of"])

    def on(table, day):
        known = table[table.as_of <= day].sort_values("as_of")
        return known.groupby(["region", "date"]).value.last().to_dict()

    final = rows.sort_values("as_of").drop_duplicates(["region", "date"], keep="last")
    joined = Releases.joined(rows, final.drop(columns="as_of"), week)
    day = draw.draw(st.sampled_from(list(rows.as_of)))
    assert joined.is_on_record(day) and on(joined.rows, day) == on(rows, day)


def snapshot_hub(folder, days):
    """Each week comes out on Friday, 30% short. The week of 2025-02-02 comes a week late."""
    table = toy.releases(weekly("2024-10-06", value=lambda week: 30.0 + week), lag=5)
    table = table[table.as_of != "2025-02-07"]
    table = pd.concat(
        [
            table,
            table[table.date == "2025-01-26"].assign(as_of=pd.Timestamp("2025-02-14"), value=46.0),
        ]
    )
    hub = wednesday_hub(folder, toy.as_published(table, "2026"))
    (snapshots := hub / "target-data/Source/snapshots").mkdir(parents=True)
    for day in days:
        toy.as_published(table, day).to_csv(snapshots / f"{day}-ILI_incidence.csv", index=False)
    return hub


def test_snapshots_give_us_what_the_teams_had_or_the_verdict_says_otherwise(cli, tmp_path):
    hub = snapshot_hub(tmp_path / "hub", ["2025-01-31", "2025-02-14"])
    for day in toy.weeks("2025-01-29", 5):
        add_team(hub, "a-team", day, 40, "ILI incidence")
    comparison = compare(hub, nowcast=False)
    seen = ours(comparison).groupby("origin_date")["median"].first()
    assert list(seen) == pytest.approx([45, 0.7 * 46, 0.7 * 46, 0.7 * 48, 49], rel=1e-3)
    assert any("flatters ours in 2 of 5 rounds" in note for note in comparison.notes)
    options = ["--model", "baseline", "--jobs", 1, "--out", tmp_path / "out"]
    done = cli("compare", "--against", hub, *options)
    assert "flatters ours in 2 of 5" in done.out
    assert "flatters ours in 2 of 5" in (tmp_path / "out/report.html").read_text()
    done = cli("compare", "--against", hub, "--origins", "2025-01-26:2025-02-09", *options)
    assert "the snapshots (2 releases" in done.err and "flatters" not in done.out + done.err


def test_snapshots_teach_the_nowcast_of_a_submission(tmp_path):
    hub = snapshot_hub(tmp_path, toy.weeks("2024-11-01", 12))
    table = submit(hub, round="2025-01-22").table.query("target == 'ILI incidence'")
    last_week = table.query("horizon == 0 and output_type_id == 0.5").value
    assert list(last_week) == pytest.approx([44, 44], rel=0.04)  # Reported as 30.8.
    later = submit(hub, round="2025-03-12")
    assert any("'ILI incidence' is seen as it was later revised" in note for note in later.notes)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    hub = saturday_hub(tmp_path_factory.mktemp("clone"))
    add_team(hub, "a-team", "2025-02-08", 700)
    toy.commit(hub, "2024-10-01", "hub-config", "model-output")
    toy.commit_releases(hub, ADMISSIONS, RISING)
    return hub


def test_a_clones_commits_are_its_releases(clone, tmp_path):
    dated = saturday_hub(tmp_path, RISING)
    pd.testing.assert_frame_equal(data_of(clone).table, data_of(dated).table)
    comparison = compare(clone, nowcast=False)
    assert list(ours(comparison)["median"]) == pytest.approx([0.7 * (700 + 70 * 17)] * 4)
    assert "git history" in comparison._repr_html_() and "flatters" not in comparison._repr_html_()


@pytest.mark.parametrize("how", ["--depth=1", "--depth=3", "--filter=blob:none"])
def test_a_clone_without_the_history_is_said_to_flatter(clone, tmp_path, how):
    toy.git(clone, "config", "uploadpack.allowFilter", "true")
    toy.git(tmp_path, "clone", how, clone.as_uri(), "hub")
    comparison = compare(tmp_path / "hub", nowcast=False)
    assert list(ours(comparison)["median"]) == pytest.approx([700 + 70 * 17] * 4)
    assert any("flatters ours" in note for note in comparison.notes)


@pytest.mark.skipif(os.name == "nt", reason="needs a shell script")
def test_nothing_in_a_clone_runs_a_command(clone, tmp_path, monkeypatch):
    hub, mark = shutil.copytree(clone, tmp_path / "hub"), tmp_path / "ran"
    for script in (hub / "git", hub / ".git/hooks/post-index-change"):
        script.parent.mkdir(exist_ok=True)
        script.write_text(f"#!/bin/sh\ntouch {mark}\n")
        script.chmod(0o755)
    (hub / ".gitattributes").write_text("* filter=own diff=own\n")
    settings = "core.fsmonitor core.pager diff.external diff.own.textconv filter.own.smudge"
    for name in [*settings.split(), "filter.own.clean", "gpg.program", "remote.origin.uploadpack"]:
        toy.git(hub, "config", name, hub / "git")
    for name, value in {"url": clone, "promisor": "true"}.items():
        toy.git(hub, "config", f"remote.origin.{name}", value)
    monkeypatch.setenv("PATH", f".{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(hub)
    assert "git history" in data_of(hub).notes[0]
    # An old version that is missing is one that git would fetch.
    with git_history(hub) as history:
        blob = history.changes("target-data")[0].blob
    (hub / ".git/objects" / blob[:2] / blob[2:]).unlink()
    assert "is not used" in data_of(hub).notes[0] and not mark.exists()
    os.system(f"PATH={os.defpath} git cat-file blob {blob} 2>{os.devnull}")
    assert mark.exists()  # Git by itself does run it.


@pytest.mark.parametrize(
    ("sent", "week", "said"),
    [("2025-02-07", 17, "so ours have it"), ("2025-02-05", 16, ""), ("2025-08-01", 16, "lack it")],
)
def test_a_deadline_moves_only_if_the_teams_waited_for_the_release(tmp_path, sent, week, said):
    table = RISING[RISING.as_of.between("2025-01-20", "2025-03-10")]
    table = table.replace({"as_of": {pd.Timestamp("2025-02-05"): pd.Timestamp("2025-02-06")}})
    table = pd.concat([weekly(count=14).assign(as_of=table.as_of.min()), table])
    hub = saturday_hub(tmp_path)
    toy.commit_releases(hub, ADMISSIONS, table, [(sent, add_team(hub, "a-team", "2025-02-08", 1))])
    comparison = compare(hub, LastWeek("ours"), nowcast=False)
    assert ours(comparison)["median"].iloc[0] == pytest.approx(0.7 * (700 + 70 * week))
    [found] = [note for note in comparison.notes if "came out" in note] or [""]
    assert said in found and bool(said) == bool(found)


def test_a_job_is_backfilled_from_before_the_first_snapshot(tmp_path):
    hub = snapshot_hub(tmp_path / "hub", ["2025-01-31"])
    (hub / "target-data/ari.csv").unlink()
    job = write_job(tmp_path, source=[], hub="hub", name="us-hybrid")
    done = hybrid.run(job, backfill="2025-01-12", origin="2025-01-26")
    assert [run.name for run in done.made] == toy.weeks("2025-01-12", 3) and not done.failures
