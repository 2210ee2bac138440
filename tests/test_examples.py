from pathlib import Path

import pandas as pd
import pytest

import hybrid


def test_the_plain_example_is_the_released_one():
    data = hybrid.example()
    assert sorted(data.regions) == ["Midland", "Northland", "Southland"]
    assert list(data.table) == ["region", "date", "cases", "deaths", "recovered", "population"]
    days = data.reported("Midland").index.strftime("%Y-%m-%d")
    assert (days[0], days[-1]) == ("2024-01-01", "2024-10-26")


@pytest.mark.parametrize("name", ["admissions", "cases", "line-list"])
def test_each_written_file_reads_as_its_example(cli, tmp_path, name):
    assert cli("example", tmp_path).code == 0
    written = hybrid.read(tmp_path / f"simulated-{name}.csv")
    pd.testing.assert_frame_equal(written.table, hybrid.example(name).table)


def test_no_file_is_replaced(cli, tmp_path):
    (own := tmp_path / "simulated-cases.csv").write_text("mine")
    assert cli("example", tmp_path).code == 2
    assert list(tmp_path.iterdir()) == [own]
    assert own.read_text() == "mine"


def test_the_admissions_are_nowcast_and_labelled(cli, tmp_path):
    done = cli(
        "forecast", "example:admissions", "--model=baseline", "--no-report", "--out", tmp_path
    )
    assert done.code == 0
    assert "simulated" in done.out
    nowcast = pd.read_csv(tmp_path / "nowcast.csv").query("horizon == 0 and output_type_id == 0.5")
    reported = hybrid.example("admissions").summary()
    assert len(nowcast) == 5
    assert nowcast.value.sum() == pytest.approx(reported.last_week.sum() / 0.72, rel=0.1)
    assert "Did you mean 'admissions'" in cli("forecast", "example:admission").err


def test_a_failed_write_leaves_no_example_behind(cli, tmp_path, monkeypatch):
    def refuse_the_hubs_data(source, destination, replace=Path.replace):
        if Path(destination).name == "time-series.csv":
            raise OSError(28, "No space left on device")
        return replace(source, destination)

    monkeypatch.setattr(Path, "replace", refuse_the_hubs_data)
    assert cli("example", tmp_path).code == 6
    assert not list(tmp_path.iterdir())
