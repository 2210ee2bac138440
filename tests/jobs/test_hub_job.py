"""A job that enters a hub every week, from a source that is overwritten."""

import os
import signal

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.hubs import rounds
from tests.hubs import toy
from tests.jobs.folders import whole_runs, write_job
from tests.jobs.processes import finish, start

FINAL = toy.weekly(value=lambda week: round(700 + 300 * np.sin(week / 6)))


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ten_weeks_with_revisions_a_kill_and_a_late_release(tmp_path, server, monkeypatch):
    hub = toy.saturday_hub(tmp_path / "hub")
    job = write_job(tmp_path, source=server.url, counts="new", hub="hub", name="us-hybrid")
    monkeypatch.setenv("HYBRID_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def run_on(day):
        monkeypatch.setattr(rounds, "today", day.date)
        return hybrid.run(job)

    def publish(day):
        server.body = (
            toy.as_published(toy.releases(FINAL), day).round().to_csv(index=False).encode()
        )

    for week, wednesday in enumerate(pd.date_range("2025-01-08", periods=10, freq="7D")):
        if week != 6:
            publish(wednesday)
        if week == 3:  # After the run is stored, and before its submission is.
            process = start(job, fatal_event=("os.rename", "us-hybrid.csv"), today=wednesday.date())
            assert finish(process) == -signal.SIGKILL
            assert len(list(hub.glob("model-output/us-hybrid/*.csv"))) == 3
        done = run_on(wednesday)
        assert (done.exit_code, len(done.made)) == (0, week not in (3, 6))
        assert done.submission.name[:10] == f"{wednesday + pd.Timedelta(days=3):%Y-%m-%d}"
        if week == 6:  # The release comes two days after the deadline.
            sent = done.submission.read_bytes()
            publish(wednesday)
            assert run_on(wednesday + pd.Timedelta(days=2)).made
            assert done.submission.read_bytes() == sent

    assert len(whole_runs(tmp_path)) == len(list(hub.glob("model-output/us-hybrid/*"))) == 10
    rows = toy.valid_rows(hub, "us-hybrid").query("target == @toy.FLU")
    assert set(rows.groupby("reference_date").horizon.nunique()) == {5}
    # By now the job has learned from its own runs that the last week comes out 30% short.
    last = rows.query("horizon == -1 and output_type_id == '0.5'").sort_values("reference_date")
    final = FINAL.set_index("date").value[str(last.target_end_date.iloc[-1])]
    assert list(last.value[-2:]) == pytest.approx(list(final), rel=0.05)
    nowcasts = pd.read_csv(done.folder / "nowcast_record.csv").query("horizon == 0")
    errors = nowcasts.groupby("model_id").absolute_error.median()
    assert errors["nowcast"] < errors["as reported"] / 4
    record = pd.read_csv(done.folder / "track_record.csv", dtype={"location": str})
    truth = FINAL.set_index(["location", "date"]).value
    assert list(record.observed) == list(
        truth[zip(record.location, record.target_end_date, strict=True)]
    )
    moved = done.folder.rename(tmp_path / "moved")
    assert hybrid.reproduce(moved, tmp_path / "again").identical


@pytest.mark.parametrize("lag", [0, 4])
def test_the_hubs_own_data_is_backfilled_release_by_release(tmp_path, lag):
    hub = toy.saturday_hub(tmp_path / "hub", toy.releases(FINAL[FINAL.date <= "2025-02-15"], lag))
    job = write_job(tmp_path, source=[], hub="hub", name="us-hybrid", nowcast=False)
    done = hybrid.run(job, backfill="2025-02-01")
    assert [run.name for run in done.made] == ["2025-02-01", "2025-02-08", "2025-02-15"]
    rows = toy.valid_rows(hub, "us-hybrid").query("target == @toy.FLU and horizon == -1")
    first_reports = (0.7 * FINAL.groupby("date").value.first()).round()
    assert list(rows.value) == list(first_reports[rows.target_end_date.astype(str)])
    assert hybrid.reproduce(done.made[0], tmp_path / "again").identical
    assert hybrid.run(job, backfill="2025-02-01").made == ()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"hub": "hub"}, "name is missing"),
        ({"name": "us-hybrid"}, "is for a hub"),
        ({"hub": ".", "name": "us-hybrid"}, "not a hub's folder"),
        ({"hub": "hub", "name": "us"}, "TEAM-MODEL"),
    ],
)
def test_a_wrong_hub_setting_makes_no_run(cli, tmp_path, settings, message):
    toy.saturday_hub(tmp_path / "hub")
    done = cli("run", write_job(tmp_path, FINAL, counts="new", **settings))
    assert (done.code, whole_runs(tmp_path)) == (2, {}) and message in done.err
