import pandas as pd
import pytest

from tests.evaluation.cases import ORIGINS, hub_rows, steady_table
from tests.hubs.toy import weekly

HOSTILE = "=<script>$x$"


@pytest.fixture
def command(tmp_path):
    steady_table([HOSTILE, "South"]).to_csv(tmp_path / "counts.csv", index=False)
    options = ["--model", "baseline", "--jobs", 1, "--out", tmp_path / "out"]
    return ["compare", tmp_path / "counts.csv", *options]


def test_compare_prints_a_leaderboard_and_writes_its_files(cli, command, tmp_path):
    hub_rows(710, "<b>team", HOSTILE).to_csv(tmp_path / "hub.csv", index=False)
    finished = cli(*command, "--against", tmp_path / "hub.csv", "--origins", ORIGINS)
    assert finished.code == 0
    assert "weekly_cases, ranked on 2 shared forecasts" in finished.out
    assert "<b>team" in finished.out
    out = tmp_path / "out"
    assert set(pd.read_csv(out / "scores.csv").location) == {f"'{HOSTILE}", "South"}
    assert len(pd.read_csv(out / "forecast.csv")) == 2 * 4 * 13 * 23
    report = (out / "report.html").read_text()
    assert "&lt;b&gt;team" in report and "<script>" not in report and "<b>" not in report
    assert report.count("<img") == 5


def test_a_second_run_resumes_and_leaves_no_stale_table(cli, command, tmp_path):
    command += ["--origin", "2021-02-07", "--no-report"]
    assert "Resumed" not in cli(*command).err
    assert "Resumed: 2 forecasts" in cli(*command, "--format", "parquet").err
    assert [path.name for path in tmp_path.glob("out/forecast.*")] == ["forecast.parquet"]


def test_failures_are_shown_and_kept(cli, command, tmp_path):
    finished = cli(*command, "--origins", "2021-01-03:2021-01-31:28", "--no-report")
    assert finished.code == 0 and "baseline: 2 forecasts failed" in finished.err
    assert len(pd.read_csv(tmp_path / "out" / "failures.csv")) == 2


@pytest.mark.parametrize(
    "options", [["--origins", "soon"], ["--origins", ORIGINS, "--origin", "2021-02-07"]]
)
def test_bad_input_writes_nothing(cli, command, tmp_path, options):
    finished = cli(*command, *options)
    assert finished.code == 2 and "--origins" in finished.err
    assert not (tmp_path / "out").exists()


def test_the_forecasts_to_compare_with_are_never_written_over(cli, command, tmp_path):
    (theirs := tmp_path / "out/forecast.csv").parent.mkdir()
    theirs.write_text(text := hub_rows(710, location="South").to_csv(index=False))
    assert cli(*command, "--against", theirs, "--no-report").code == 2
    assert theirs.read_text() == text


def test_counts_go_by_the_files_own_name(cli, tmp_path):
    weekly().to_csv(path := tmp_path / "admissions.csv", index=False)
    options = ["--model", "baseline", "--origin", "2025-02-01", "--target", "weekly_cases"]
    assert (
        cli("compare", path, *options, "--counts", "new", "--jobs", 1, "--out", tmp_path).code == 0
    )
    assert "<h2>Admissions a week</h2>" in (tmp_path / "report.html").read_text(encoding="utf-8")
