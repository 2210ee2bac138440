import json
import shutil
from itertools import product

import pandas as pd
import pytest
from hubdata import connect_hub

import hybrid
from tests.counts import Ladder, steady_counts

SATURDAYS = [f"{day:%Y-%m-%d}" for day in pd.date_range("2021-02-06", periods=10, freq="7D")]


def tasks_of(task_ids=(), outputs=(), unit="week"):
    """A small hub whose rounds are due three days before their Saturday."""
    ids = {
        "reference_date": {"optional": SATURDAYS[:4]},
        "target": {"required": ["wk inc hosp"]},
        "horizon": {"required": [0, 1], "optional": [-1, 2]},
        "location": {"required": ["01"], "optional": ["02", "03"]},
        "target_end_date": {"optional": SATURDAYS},
    } | dict(task_ids)
    quantile = {"output_type_id": {"required": [0.25, 0.5, 0.75]}, "value": {"type": "double"}}
    target = {"target_id": "wk inc hosp", "target_keys": {"target": "wk inc hosp"}}
    task = {
        "task_ids": {name: {"required": None, "optional": None} | v for name, v in ids.items()},
        "output_type": {"quantile": quantile} | dict(outputs),
        "target_metadata": [target | {"is_step_ahead": True, "time_unit": unit}],
    }
    due = {"relative_to": "reference_date", "start": -6, "end": -3}
    round_ = {"round_id_from_variable": True, "round_id": "reference_date", "submissions_due": due}
    return {"rounds": [round_ | {"model_tasks": [task]}]}


def make_hub(folder, tasks, file_format="csv"):
    (folder / "hub-config").mkdir(exist_ok=True)
    (folder / "hub-config/tasks.json").write_text(json.dumps(tasks))
    (folder / "hub-config/admin.json").write_text(json.dumps({"file_format": [file_format]}))
    return folder / "hub-config/tasks.json"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Made on Saturday 2021-02-13, with weekly cases evenly spread from 0 to 1,400."""
    folder = tmp_path_factory.mktemp("forecast")
    data = steady_counts(44, ["01", "02"])
    forecast = hybrid.forecast(data, Ladder(), horizon=21, target="weekly_cases", samples=200)
    forecast.save(folder, report=False)
    return folder


@pytest.fixture
def submit(cli, tmp_path, saved):
    def run(tasks, *options, file_format="csv"):
        out = ["--out", tmp_path / "model-output", "--name", "us-hybrid"]
        return cli("submit", make_hub(tmp_path, tasks, file_format), saved, *out, *options)

    return run


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_hubdata_reads_every_output_type_back(submit, tmp_path, file_format):
    sampling = {"type": "character", "min_samples_per_task": 10, "max_samples_per_task": 10}
    sampling["compound_taskid_set"] = ["reference_date", "location", "target"]
    point = {"output_type_id": {"required": None}, "is_required": True, "value": {"type": "double"}}
    outputs = {
        "sample": {"output_type_id_params": sampling, "value": {"type": "integer"}},
        "mean": point,
        "median": point,
    }
    ages = {"age_group": {"optional": ["65+", "all"]}}
    done = submit(tasks_of(ages, outputs), "--set", "age_group=all", file_format=file_format)
    assert done.out.strip().endswith(f"us-hybrid/2021-02-20-us-hybrid.{file_format}")
    table = connect_hub(tmp_path).to_table().to_pandas()
    assert set(table.age_group) == {"all"}
    ends = table.groupby("horizon").target_end_date.first().astype(str).to_dict()
    assert ends == {0: "2021-02-20", 1: "2021-02-27", 2: "2021-03-06"}
    outputs = dict(list(table.groupby("output_type")))
    quantiles, samples = outputs["quantile"], outputs["sample"]
    assert list(quantiles.value) == pytest.approx(1400 * quantiles.output_type_id.astype(float))
    assert list(outputs["median"].value) == pytest.approx([700] * 6)
    assert list(outputs["mean"].value) == pytest.approx([700] * 6, rel=0.1)
    draws = samples.groupby("output_type_id").nunique()
    assert len(draws) == 20
    assert set(zip(draws.location, draws.horizon, draws.value, strict=True)) == {(1, 3, 1)}
    assert (samples.value % 1 == 0).all()


def test_other_levels_come_from_the_samples_and_other_weekdays_need_a_shift(submit):
    quantile = {"output_type_id": {"required": [1 / 3]}}
    fridays = {"target_end_date": {"optional": ["2021-02-19", "2021-02-26"]}}
    tasks = tasks_of(fridays, {"quantile": quantile})
    assert "--shift" in submit(tasks).err
    table = pd.read_csv(submit(tasks, "--shift", "-1").out.strip()).query("horizon == 1")
    assert set(table.target_end_date) == {"2021-02-26"}
    assert list(table.value) == pytest.approx([1400 / 3] * 2, rel=0.15)


@pytest.mark.parametrize(
    ("tasks", "options", "message"),
    [
        (tasks_of({"location": {"required": ["01", "02", "03"]}}), [], "requires the locations 03"),
        (tasks_of({"location": {"optional": ["01"]}}), [], "no location '02'"),
        (tasks_of({"horizon": {"required": [0, 3]}}), [], "requires horizon 3 (2021-03-13)"),
        (tasks_of({"age": {"optional": ["0-4", "all"]}}), [], "--set age="),
        (tasks_of({"age": {"required": ["0-4", "all"]}}), [], "for each age"),
        (tasks_of(outputs={"pmf": {"is_required": True}}), [], "requires pmf"),
        (
            tasks_of(outputs={"median": {"value": {"maximum": 1}}}),
            [],
            "to 1, and one is 700",
        ),
        (tasks_of(), ["--round", "2021-02-21"], "no round 2021-02-21"),
        (tasks_of(), ["--round", "2021-02-13"], "was due on 2021-02-10"),
        (tasks_of(), ["--name", "../up"], "TEAM-MODEL"),
        (tasks_of(), ["--target", "wk inc hosp=new_cases"], "counts by the week"),
        (tasks_of(), ["--target", "wk inc hosp=weekly_deaths"], "has no weekly_deaths"),
        ({"rounds": [{}]}, [], "not a hub's list of tasks"),
    ],
)
def test_what_the_hub_would_reject_is_refused(submit, tmp_path, tasks, options, message):
    done = submit(tasks, *options)
    assert done.code == 2
    assert message in done.err
    assert not (tmp_path / "model-output").exists()


def test_a_simulated_forecast_is_refused(cli, tmp_path):
    hybrid.forecast(model="baseline", horizon=7).save(tmp_path, report=False)
    assert (
        "simulated" in cli("submit", make_hub(tmp_path, tasks_of()), tmp_path, "--name", "a-b").err
    )


def test_flusight_gets_every_task_and_quantile(cli, data_dir, tmp_path):
    source = data_dir / "flusight"
    data = [source / "target-hospital-admissions.csv", "--population", source / "locations.csv"]
    options = ["--origin", "2024-01-06", "--model", "baseline", "--target", "weekly_cases"]
    assert cli("forecast", *data, *options, "--no-report", "--out", tmp_path / "out").code == 0
    tasks = shutil.copyfile(source / "tasks.json", make_hub(tmp_path, {}))
    out = ["--out", tmp_path / "model-output"]
    done = cli("submit", tasks, tmp_path / "out", "--name", "us-hybrid", *out)
    assert done.out.strip().endswith("2024-01-13-us-hybrid.csv")
    table = connect_hub(tmp_path).to_table().to_pandas()
    task = json.loads(tasks.read_text())["rounds"][0]["model_tasks"][1]
    levels = task["output_type"]["quantile"]["output_type_id"]["required"]
    wanted = product(task["task_ids"]["location"]["optional"], range(4), map(str, levels))
    found = zip(table.location, table.horizon, table.output_type_id, strict=True)
    assert sorted(found) == sorted(wanted)
    assert set(table.target) == {"wk inc flu hosp"}
    days = pd.to_datetime(table.target_end_date) - pd.to_datetime(table.reference_date)
    assert (days.dt.days == 7 * table.horizon).all()
