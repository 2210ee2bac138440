import json

import pandas as pd
import pytest

import hybrid
from tests.counts import steady_counts

HEADER = (
    "model_id,location,origin_date,target,horizon,target_end_date,output_type,output_type_id,value"
)


@pytest.fixture
def forecast(cli, tmp_path):
    def run(table, *options):
        table.to_csv(tmp_path / "counts.csv", index=False)
        out = ["--out", tmp_path / "out"]
        return cli("forecast", tmp_path / "counts.csv", "--model", "baseline", *out, *options)

    return run


def test_the_example_is_labelled_simulated_everywhere(cli, tmp_path):
    done = cli("forecast", "--model", "baseline", "--out", tmp_path)
    assert done.code == 0
    assert "simulated" in done.out
    assert "Simulated data" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "simulated" in (tmp_path / "notes.csv").read_text()
    assert json.loads((tmp_path / "summary.json").read_text())["simulated"]
    assert "simulated" in hybrid.forecast(model="baseline").plot(target="cases").get_suptitle()


def test_the_command_writes_what_python_saves(forecast, tmp_path):
    done = forecast(steady_counts(regions=["01", "NA"]), "--threshold", "weekly_cases=1000")
    assert done.code == 0
    assert "1,400 (1,400–1,400)" in done.out
    lines = (tmp_path / "out/forecast.csv").read_text().splitlines()
    assert lines[0] == HEADER
    assert len(lines) - 1 == 2 * 9 * 30 * 23
    assert {line.split(",")[1] for line in lines[1:]} == {"01", "NA"}
    chances = json.loads((tmp_path / "out/summary.json").read_text())["thresholds"]
    assert {(c["location"], c["probability"]) for c in chances} == {("01", 0), ("NA", 1)}
    same = hybrid.forecast(tmp_path / "counts.csv", "baseline", threshold="weekly_cases=1000")
    same.save(tmp_path / "saved")
    for path in (tmp_path / "out").iterdir():
        assert path.read_bytes() == (tmp_path / "saved" / path.name).read_bytes()


def test_repairs_are_shown_and_kept(forecast, tmp_path):
    table = steady_counts()
    table.loc[35, "cases"] -= 500
    done = forecast(table)
    assert "Repaired" in done.err
    (description, *_) = (
        pd.read_csv(tmp_path / "out/repairs.csv").query("series == 'cases'").description
    )
    assert description[:20] in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_some_regions_failing_exits_3_with_the_others_written(forecast, tmp_path):
    done = forecast(steady_counts()[:45])
    assert done.code == 3
    assert "South (baseline): Too little history" in done.err
    assert set(pd.read_csv(tmp_path / "out/summary.csv").location) == {"North"}
    assert "Too little history" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--origin", "2021-01-03"], "None of the 2 series"),
        (["--origin", "2030-01-01"], "after the data"),
        (["--region", "Nort"], "North"),
        (["--checkpoint", "weights.safetensors"], "None of the chosen models uses --checkpoint"),
        (["--member", "baseline"], "uses --member"),
        (["--horizon", "0"], "from 1 to 365"),
        (["--target", "death"], "'deaths'"),
        (["--samples", "-1"], "--samples"),
        (["--format", "xlsx"], "'csv' or 'parquet'"),
        (["--threshold", "Nowhere:cases=1"], "Nowhere"),
    ],
)
def test_bad_input_gets_one_message_and_no_output(forecast, tmp_path, options, message):
    done = forecast(steady_counts(), *options)
    assert (done.code, done.out, done.err.count("Error")) == (2, "", 1)
    assert message in done.err
    assert not (tmp_path / "out").exists()


def test_files_of_an_earlier_forecast_go_and_the_users_stay(forecast, tmp_path):
    out = tmp_path / "out"
    forecast(steady_counts(regions=["North"]), "--plot", "svg", "--target", "cases")
    (out / "plots/mine.svg").touch()
    assert forecast(steady_counts(), "--origin", "2021-01-02", "--no-report").code == 2
    assert (out / "report.html").exists()
    assert forecast(steady_counts(), "--format", "parquet", "--no-report").code == 0
    assert {path.name for path in out.rglob("*.*")} == {
        "forecast.parquet",
        "summary.csv",
        "summary.json",
        "repairs.csv",
        "notes.csv",
        "mine.svg",
    }


def test_the_input_is_never_written_over(cli, tmp_path):
    steady_counts().to_csv(path := tmp_path / "summary.csv", index=False)
    assert cli("forecast", path, "--model", "baseline", "--out", tmp_path).code == 2
    assert len(pd.read_csv(path)) == len(steady_counts())
