import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scoringrules

import hybrid
from hybrid.checkpoint import Checkpoint
from hybrid.forecasters.pretrained.weights import SHIPPED
from hybrid.training.outcome import Outcome
from tests.counts import steady_counts
from tests.jobs.folders import latest, manifest_of, whole_runs, write_job


def published(days):
    """A wave as known after `days`: its last three days are still a third short."""
    table = steady_counts(days)
    daily = np.round(200 + 120 * np.sin(np.arange(days) / 15))
    daily[-3:] = np.round(daily[-3:] * 2 / 3)
    return table.assign(cases=np.concatenate([daily.cumsum(), 2 * daily.cumsum()]))


def test_ten_weeks_of_a_growing_and_revised_file(cli, tmp_path):
    origins = []
    for days in range(35, 35 + 70, 7):
        done = cli(
            "run", write_job(tmp_path, table := published(days), horizons=[7, 14], report=True)
        )
        origins.append(f"{table.date.max():%Y-%m-%d}")
        assert (done.code, Path(done.out.strip()).name) == (0, origins[-1])
        assert latest(tmp_path) == origins[-1]
    assert list(whole_runs(tmp_path)) == origins

    record = pd.read_csv(tmp_path / "runs/latest/track_record.csv")
    # The job has learned that the last week is still filling in, and does not score against it.
    assert record.groupby("horizon").size().to_dict() == {7: 8 * 2 * 2, 14: 7 * 2 * 2}
    totals = table.set_index(["region", table.date.dt.strftime("%Y-%m-%d")]).cases
    weekly = totals.groupby("region").diff(7)
    issued = pd.concat(pd.read_csv(tmp_path / "runs" / day / "forecast.csv") for day in origins)
    issued = issued.query("target == 'weekly_cases'").groupby(
        ["location", "origin_date", "horizon"]
    )
    for row in record.query("target == 'weekly_cases'").itertuples():
        rows = issued.get_group((row.location, row.origin_date, row.horizon))
        assert row.observed == weekly[row.location, row.target_end_date]
        levels, values = rows.output_type_id.to_numpy(), rows.value.to_numpy()
        assert row.wis == pytest.approx(scoringrules.crps_quantile(row.observed, values, levels))

    # The second run scored against counts that have since been revised upwards.
    early = pd.read_csv(tmp_path / "runs" / origins[1] / "track_record.csv").iloc[0]
    assert early.observed < weekly[early.location, early.target_end_date]
    report = (tmp_path / "runs/latest/report.html").read_text(encoding="utf-8")
    week = record.query("target == 'weekly_cases' and horizon == 7")
    miss = week.absolute_error.sum() / week.observed.sum()
    assert f"<td>7</td><td>16</td><td>{miss:.0%}</td>" in report


def test_only_a_change_makes_a_run_and_the_first_forecast_is_scored(tmp_path):
    table = steady_counts()
    job = write_job(tmp_path, table)
    assert [run.name for run in hybrid.run(job).made] == ["2021-02-11"]
    write_job(tmp_path, table[::-1], jobs=1)
    assert hybrid.run(job).made == ()
    write_job(tmp_path, table.assign(cases=table.cases * 2))
    assert hybrid.run(job).folder.name == "2021-02-11_2"
    write_job(tmp_path, table)
    assert hybrid.run(job).folder.name == "2021-02-11_3"
    write_job(tmp_path, table, seed=1)
    assert hybrid.run(job).folder.name == latest(tmp_path) == "2021-02-11_4"
    write_job(tmp_path, steady_counts(49))
    record = pd.read_csv(hybrid.run(job).folder / "track_record.csv")
    assert list(record.run) == ["2021-02-11"] * 4
    assert len(whole_runs(tmp_path)) == 5


def test_backfill_fills_the_gaps_with_what_could_have_been_made(cli, tmp_path):
    hybrid.run(write_job(tmp_path, published(40), horizons=1))
    job = write_job(tmp_path, table := published(43), horizons=1)
    hybrid.run(job)
    assert cli("run", job, "--backfill", "2021-02-09").code == 0
    assert list(whole_runs(tmp_path)) == [f"2021-02-{day:02}" for day in (9, 10, 11, 12)]
    assert latest(tmp_path) == "2021-02-12"
    then = hybrid.forecast(table[table.date <= "2021-02-10"], "baseline", horizon=1)
    backfilled = tmp_path / "runs/2021-02-10"
    np.testing.assert_allclose(pd.read_csv(backfilled / "forecast.csv").value, then.table.value)
    assert set(pd.read_csv(backfilled / "track_record.csv").target_end_date) == {"2021-02-10"}
    assert hybrid.run(job, backfill="2021-02-09").made == ()


def test_weekly_data_is_backfilled_and_scored_by_the_week(tmp_path):
    job = write_job(tmp_path, steady_counts(70, ["North"])[6::7], horizons=10)
    done = hybrid.run(job, backfill="2021-03-01")
    assert [run.name for run in done.made] == ["2021-03-04", "2021-03-11"]
    record = pd.read_csv(done.folder / "track_record.csv")
    assert list(record.horizon) == [7, 7]
    assert record.backfilled.all()


def test_a_run_for_a_past_day_is_scored_on_the_reports_of_that_day(tmp_path):
    """Each day's 100 cases come out as 50 the next morning, and are made whole a day later."""
    days = pd.date_range("2021-01-01", periods=70)
    table = pd.concat(
        pd.DataFrame({"date": days, "as_of": days + pd.Timedelta(days=delay), "new_cases": count})
        for delay, count in ((1, 50), (2, 100))
    )
    hybrid.run(job := write_job(tmp_path, table), origin="2021-02-20")
    record = pd.read_csv(hybrid.run(job).folder / "nowcast_record.csv").query("horizon == 0")
    assert record.set_index("model_id")["median"].to_dict() == {"as reported": 650, "nowcast": 700}


def test_stale_data_exits_4_every_time_in_plain_log_lines(cli, tmp_path):
    job = write_job(tmp_path, steady_counts(), stale_after_days=3, report=True)
    for done in (cli("run", job), cli("run", job)):
        assert done.code == 4
        assert re.search(r"^\d{4}-\S+ Warning: .* stale: it ends on 2021-02-11", done.err, re.M)
        assert "\x1b" not in done.err
    assert list(whole_runs(tmp_path)) == ["2021-02-11"]
    assert "stale" in (tmp_path / "runs/latest/report.html").read_text(encoding="utf-8")
    assert cli("run", job, "--origin", "2021-02-08").code == 0


def test_a_source_that_was_cut_short_is_noticed(cli, tmp_path):
    cli("run", write_job(tmp_path, steady_counts()))
    done = cli("run", write_job(tmp_path, steady_counts(30)))
    assert (done.code, list(whole_runs(tmp_path))) == (4, ["2021-02-11"])
    done = cli("run", write_job(tmp_path, steady_counts(43, ["North"])))
    assert done.code == 3
    assert "South: The data had it in run 2021-02-11" in done.err


def test_a_partly_failed_run_is_kept_and_a_wholly_failed_one_is_not(cli, tmp_path):
    assert cli("run", write_job(tmp_path, steady_counts(3))).code == 2
    assert whole_runs(tmp_path) == {}
    job = write_job(tmp_path, steady_counts()[:45])
    assert [cli("run", job).code, cli("run", job).code] == [3, 3]
    (manifest,) = whole_runs(tmp_path).values()
    assert manifest["failures"][0].startswith("South")


def test_a_damaged_run_is_passed_over_and_a_newer_one_is_refused(cli, tmp_path):
    job = write_job(tmp_path, steady_counts())
    first = hybrid.run(job).folder
    manifest = manifest_of(first)
    (first / "manifest.json").write_text("{")
    assert "damaged" in cli("run", job).err
    assert latest(tmp_path) == "2021-02-11_2"
    (first / "manifest.json").write_text(json.dumps(manifest | {"version": 2}))
    done = cli("run", job)
    assert done.code == 2
    assert "Upgrade" in done.err


def test_a_run_is_reproduced_from_its_folder_alone(cli, tmp_path):
    job = write_job(tmp_path, published(50), models="sird-persistence", seed=5, samples=2)
    run = hybrid.run(job, origin="2021-02-15").folder.rename(tmp_path / "moved")
    (tmp_path / "counts.csv").unlink()
    assert cli("reproduce", run, "--out", tmp_path / "again").code == 0
    assert (tmp_path / "again/forecast.csv").read_bytes() == (run / "forecast.csv").read_bytes()
    assert cli("reproduce", run, "--out", run).code == 2
    manifest = manifest_of(run)
    manifest["settings"]["seed"] = 6
    (run / "manifest.json").write_text(json.dumps(manifest))
    assert cli("reproduce", run, "--out", tmp_path / "again").code == 3
    (run / "input.parquet").write_bytes(b"")
    assert "has changed" in cli("reproduce", run, "--out", tmp_path / "again").err


def test_a_job_and_a_run_of_version_1_still_open(cli, tmp_path):
    """The files in `version_1` must never be made anew: users have folders like it."""
    folder = shutil.copytree(Path(__file__).with_name("version_1"), tmp_path / "job")
    old = folder / "runs/2021-01-21"
    assert cli("reproduce", old, "--out", tmp_path / "again").code in (0, 3)
    again, stored = (pd.read_csv(run / "forecast.csv") for run in (tmp_path / "again", old))
    pd.testing.assert_frame_equal(again, stored)
    steady_counts(22, ["North"]).to_csv(folder / "counts.csv", index=False)
    record = pd.read_csv(hybrid.run(folder / "job.toml").folder / "track_record.csv")
    assert record[["run", "observed", "wis"]].to_numpy().tolist() == [["2021-01-21", 700, 0]]


def test_weights_are_tuned_at_the_interval_and_never_on_later_data(tmp_path, monkeypatch):
    seen = []

    def finetune(outbreaks, settings, base):
        """Stands in for minutes of training."""
        seen.append(max(outbreak.origin for outbreak in outbreaks))
        return Outcome(replace(Checkpoint.load(SHIPPED), last_date_seen=seen[-1]), None, ())

    monkeypatch.setattr("hybrid.training.finetuning.finetune", finetune)
    settings = {"models": ["sird-pretrained", "baseline"], "horizons": 1}
    for days in (42, 44, 45):
        # South lags by a day, and the weights must suit it too.
        job = write_job(tmp_path, steady_counts(days)[:-1], finetune_every_days=3, **settings)
        assert hybrid.run(job).exit_code == 0
    assert hybrid.run(job, origin="2021-02-09").exit_code == 0
    assert [day.day for day in seen] == [10, 13, 9]
    tuned_to = [run["checkpoint"]["tuned_to"][-2:] for run in whole_runs(tmp_path).values()]
    assert tuned_to == ["09", "10", "10", "13"]

    write_job(tmp_path, checkpoint="runs/2021-02-14/checkpoint.safetensors", **settings)
    with pytest.raises(hybrid.HybridError, match="has seen counts up to 2021-02-13"):
        hybrid.run(job, origin="2021-02-12")

    assert [len(hybrid.run(job).made) for _ in range(2)] == [1, 0]
    write_job(tmp_path, checkpoint="runs/2021-02-09/checkpoint.safetensors", **settings)
    assert hybrid.run(job).made
    assert hybrid.run(write_job(tmp_path, **settings)).made


def test_a_failed_tuning_is_told_and_the_forecast_still_made(tmp_path):
    table = steady_counts(regions=["North"])
    done = hybrid.run(
        write_job(tmp_path, table, models="sird-pretrained", finetune_every_days=9, report=True)
    )
    assert done.exit_code == 3
    assert "Too little history to fine-tune" in done.failures[0]
    assert "untuned weights" in (done.folder / "report.html").read_text(encoding="utf-8")


def test_regions_out_of_order_are_reproduced(cli, tmp_path):
    run = hybrid.run(write_job(tmp_path, steady_counts(), regions=["South", "North"])).folder
    assert cli("reproduce", run, "--out", tmp_path / "again").code == 0


def test_a_regions_other_name_is_still_known_when_it_is_reproduced(tmp_path):
    table = steady_counts(regions=["48", "06"])
    table["location_name"] = table.region.map({"48": "Texas", "06": "California"})
    job = write_job(tmp_path, table, thresholds="Texas: weekly_cases > 1", report=True)
    assert hybrid.reproduce(hybrid.run(job).folder, tmp_path / "again").identical
    assert "California" in (tmp_path / "again/report.html").read_text(encoding="utf-8")


def test_a_runs_summary_has_names_as_the_data_does(tmp_path):
    done = hybrid.run(write_job(tmp_path, steady_counts(regions=["=A", "NA"])))
    assert set(done.summary().location) == {"=A", "NA"}


def test_latest_moves_where_nothing_is_renamed_over_a_folders_link(tmp_path, monkeypatch):
    def as_on_windows(source, destination, replace=Path.replace):
        if Path(destination).is_dir():
            raise PermissionError(13, "Access is denied")
        return replace(source, destination)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    for days in (42, 43):
        hybrid.run(write_job(tmp_path, steady_counts(days)))
    assert list(whole_runs(tmp_path)) == ["2021-02-11", latest(tmp_path)]
