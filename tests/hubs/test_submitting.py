import datetime
import json
import shutil

import jsonschema
import pandas as pd
import pytest
import yaml

import hybrid
from hybrid.hubs import rounds
from hybrid.hubs.model_output import ModelOutput
from tests.counts import Ladder
from tests.hubs import toy
from tests.hubs.toy import FLU, saturday_hub, valid_rows, wednesday_hub, weekly


def submit(hub, *forecast, **options):
    return hybrid.submit(hub, *forecast, **{"name": "us-hybrid", "model": "baseline"} | options)


def edit_tasks(hub, change):
    tasks = json.loads((path := hub / "hub-config/tasks.json").read_text())
    change(tasks["rounds"][0]["model_tasks"])
    path.write_text(json.dumps(tasks))


def test_one_command_in_the_hubs_folder_gives_all_that_paths_can(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(saturday_hub(tmp_path, weekly(count=18, value=lambda week: 700 + week**2)))
    weekly(count=18, value=lambda week: 0.02).to_csv("target-data/visits-prop.csv", index=False)
    done = cli("submit", "--name", "us-hybrid", "--model", "baseline")
    assert (done.code, done.out) == (0, "model-output/us-hybrid/2025-02-08-us-hybrid.csv\n")
    assert "Horizon -1 ends on Saturday 2025-02-01" in done.err
    assert "'peak inc flu hosp' is left out" in done.err and "without spread" in done.err
    rows = valid_rows(tmp_path, "us-hybrid")
    assert rows.groupby(["target", "output_type"]).horizon.min().to_dict() == {
        (FLU, "quantile"): -1,
        (FLU, "sample"): -1,
        ("wk flu hosp rate change", "pmf"): 0,
        ("wk inc flu prop ed visits", "quantile"): -1,
    }
    assert (rows.value[rows.target == FLU] % 1 == 0).all()
    assert set(rows.query("target == @FLU and horizon == -1").value) == {700 + 17**2}
    shares = rows.query("target.str.contains('prop') and output_type_id == '0.5'").value
    assert list(shares) == pytest.approx([0.02] * 10, rel=0.05)


def test_rate_changes_follow_the_written_thresholds(tmp_path):
    """Next week is evenly spread from 0 to 1,400, after a week of 700."""
    table = submit(saturday_hub(tmp_path), round="2025-02-08", model=Ladder()).table
    found = table.query("output_type == 'pmf'").groupby(["location", "horizon"]).value.agg(list)
    # In a million people, 0.3 per 100,000 is 3 admissions, so the floor of 10 holds.
    for key, (stable, large) in {
        ("01", 0): (10, 17),
        ("02", 0): (30, 170),
        ("02", 3): (100, 500),
    }.items():
        side = [(700 - large) / 1400, (large - stable) / 1400]
        assert found[key] == pytest.approx([*side, 2 * stable / 1400, *side[::-1]], abs=0.003)


def test_a_round_sees_only_what_was_out_by_its_deadline_and_nowcasts_it(tmp_path):
    table = toy.releases(weekly())
    first = submit(saturday_hub(tmp_path, table), round="2025-02-08").table
    last_week = first.query("target == @FLU and horizon == -1 and output_type_id == 0.5")
    assert list(last_week.value) == pytest.approx([700, 700], rel=0.03)  # Reported as 490.
    table.loc[table.as_of > "2025-02-05", "value"] *= 3
    again = submit(saturday_hub(tmp_path, table), round="2025-02-08").table
    pd.testing.assert_frame_equal(first, again)


def test_the_calendar_comes_from_the_hub_and_a_wrong_shift_is_refused(tmp_path):
    hub = wednesday_hub(tmp_path, weekly("2024-10-06", 18, lambda week: 35.5))
    done = submit(hub)
    assert done.round == datetime.date(2025, 2, 12)  # The data ends on Sunday the 2nd.
    rows = valid_rows(hub, "us-hybrid")
    ends = rows.groupby("horizon").target_end_date.first().astype(str).to_dict()
    assert ends == {0: "2025-02-02", 1: "2025-02-09", 2: "2025-02-16"}
    medians = rows[rows.output_type_id.astype(float) == 0.5].groupby("target").value.mean()
    assert medians.to_dict() == pytest.approx(
        {"ILI incidence": 35.5, "ARI incidence": 355}, rel=0.03
    )
    with pytest.raises(
        hybrid.HybridError, match="ends horizon 0 of round 2025-02-12 on 2025-02-02"
    ):
        submit(hub, shift=-3)
    shutil.rmtree(hub / "supporting-files")
    with pytest.raises(hybrid.HybridError, match="shift"):
        submit(hub)
    toy.add_team(hub, "hub-ensemble", "2025-01-22", 1, "ILI incidence")
    pd.testing.assert_frame_equal(submit(hub).table, done.table)


def test_an_open_round_is_entered_with_late_data_and_a_far_one_is_not(tmp_path, monkeypatch):
    hub = saturday_hub(tmp_path, weekly(count=18))
    monkeypatch.setattr(rounds, "today", lambda: datetime.date(2025, 2, 12))
    done = submit(hub)
    assert done.round == datetime.date(2025, 2, 15) and "Submit again" in done.warnings[0]
    assert set(done.table.horizon) == {-1, 0, 1, 2, 3}
    with pytest.raises(hybrid.HybridError, match="Update the hub's folder"):
        submit(hub, round="2025-04-05")


def test_a_forecast_in_other_units_names_and_groups_is_converted(tmp_path):
    ages = pd.concat(
        weekly(count=18, value=lambda _, n=n: n).assign(age=age)
        for age, n in [("0-4", 2.5), ("65+", 4.5)]
    )
    ages = ages.replace({"01": "northland", "02": "Southland"}).rename(columns={"value": "percent"})
    forecast = hybrid.forecast(ages, "baseline", horizon=28)
    hub = saturday_hub(tmp_path)
    with pytest.raises(hybrid.HybridError, match="several groups"):
        submit(hub, forecast)
    with pytest.raises(hybrid.HybridError, match="is a count, and weekly_percent is a percent"):
        submit(hub, forecast, target={FLU: "weekly_percent"})
    assert submit(hub, forecast, fixed={"group": "65+"}).left_out.keys() > {FLU}
    ids = {"age_group": {"required": ["0-4", "65+"], "optional": None}}
    edit_tasks(hub, lambda tasks: tasks[2]["task_ids"].update(ids))
    table = submit(hub, forecast).table.query("output_type_id == 0.5")
    assert set(table.location) == {"01", "02"}
    medians = table.groupby("age_group").value.mean().to_dict()
    assert medians == pytest.approx({"0-4": 0.025, "65+": 0.045}, rel=0.03)


@pytest.mark.parametrize("names", [{}, {"01": "Northland", "02": "Southland"}])
def test_counts_of_something_else_are_not_taken_for_admissions(tmp_path, names):
    table = weekly(count=18, value=lambda week: 3).replace({"location": names})
    forecast = hybrid.forecast(table, "baseline", counts="new")
    with pytest.raises(hybrid.HybridError, match="not of 'wk inc flu hosp'"):
        submit(saturday_hub(tmp_path), forecast)
    assert not list(tmp_path.glob("model-*/*"))


def test_a_tasks_file_of_schema_3_is_read(tmp_path):
    def as_version_3(tasks):
        for task in tasks:
            about = task["target_metadata"][0]
            about["target_keys"] = {"target": [about["target_id"]]}
            del task["output_type"]["quantile"]["is_required"]
            task["output_type"]["mean"] = {"output_type_id": {"required": None, "optional": ["NA"]}}

    edit_tasks(hub := wednesday_hub(tmp_path), as_version_3)
    table = submit(hub, round="2025-02-12").table
    assert len(table.groupby(["target", "output_type"])) == 4


def test_metadata_is_drafted_once_and_checked(tmp_path):
    hub = wednesday_hub(tmp_path)
    with pytest.raises(hybrid.HybridError, match="at most 8 characters"):
        submit(hub, name="us-longwinded", round="2025-02-12")
    done = submit(hub, round="2025-02-12")
    draft = yaml.safe_load(done.metadata.read_text())
    jsonschema.validate(draft, toy.SCHEMA)
    assert done.metadata == hub / "model-metadata/us-hybrid.yml" and "(3 left)" in done.warnings[-1]
    done.metadata.write_text(text := yaml.safe_dump(draft | {"contact": "us", "team_abbr": "we"}))
    *_, fault = submit(hub, round="2025-02-12").warnings
    assert "'us' is not a 'email'" in fault and "team_abbr should be 'us'" in fault
    assert done.metadata.read_text() == text


@pytest.mark.parametrize(
    ("name", "day"),
    [("flusight", "02-08"), ("covid", "02-08"), ("respicast", "02-12"), ("metrocast", "03-08")],
)
def test_real_hubs_get_their_ensembles_tasks_and_dates(data_dir, tmp_path, name, day):
    source = data_dir / "hubs" / name
    hub = shutil.copytree(
        source,
        tmp_path / name,
        ignore=shutil.ignore_patterns("2025-*"),
        copy_function=shutil.copyfile,
    )
    if name == "flusight":  # As its tasks.json stood in that season.

        def of_last_year(tasks):
            weeks = next(t for t in tasks if "peak week" in t["target_metadata"][0]["target_id"])
            weeks["output_type"]["pmf"]["output_type_id"]["required"] = toy.weeks("2024-11-23", 28)

        edit_tasks(hub, of_last_year)
    region = ["06", "72", "US"] if name in ("flusight", "covid") else None  # To be quick.
    done = submit(hub, round=f"2025-{day}", region=region)
    valid_rows(hub, "us-hybrid")
    schema = json.loads((hub / "hub-config/model-metadata-schema.json").read_text())
    jsonschema.validate(yaml.safe_load(done.metadata.read_text()), schema)
    ours, theirs = (
        pd.read_csv(path, dtype=str).drop(columns=["output_type_id", "value"])
        for path in (done.path, *source.glob(f"model-output/*/2025-{day}-*"))
    )
    assert set(ours) == set(theirs)
    assert set(theirs.target) - set(ours.target) == done.left_out.keys() & set(theirs.target)
    # FluSight's ensemble has a rate change at horizon -1, which its written rules do not take.
    theirs = theirs[theirs.target.isin(ours.target)].query(
        "output_type != 'pmf' or horizon != '-1'"
    )
    theirs = theirs[theirs.location.isin(region or theirs.location)]
    lacking = theirs.merge(ours.drop_duplicates(), how="left", indicator=True).query(
        "_merge == 'left_only'"
    )
    # RespiCast's data has no row for a few past weeks.
    assert len(lacking) <= (name == "respicast") * len(theirs) / 100
    assert set(lacking.horizon) <= {"-1", "0"}


def test_a_running_total_is_never_answered_with_a_weeks_count(tmp_path):
    new = weekly(count=18).assign(target="inc hosp")
    total = weekly(count=18, value=lambda week: 700 * (week + 1)).assign(target="cum hosp")
    hub = toy.hub_of(tmp_path, pd.concat([new, total]), "count")
    done = submit(hub)
    assert done.targets == {"inc hosp": "weekly_admissions"}
    assert "running total" in done.left_out["cum hosp"]
    with pytest.raises(hybrid.HybridError, match="is a running total, and weekly_admissions"):
        submit(hub, target={"cum hosp": "weekly_admissions"})


def test_a_weeks_count_is_never_answered_with_a_running_total(tmp_path):
    hub = toy.hub_of(tmp_path, weekly(count=18).assign(target="inc documented case"), "count")
    assert submit(hub).targets == {"inc documented case": "weekly_cases"}
    with pytest.raises(hybrid.HybridError, match="counts by the week, and cases does not"):
        submit(hub, target={"inc documented case": "cases"})


def test_targets_of_one_signal_keep_their_age_groups(tmp_path):
    levels = {("ARI", "0-4"): 900, ("ARI", "65+"): 30, ("SARI", "0-4"): 5, ("SARI", "65+"): 200}
    data = pd.concat(
        weekly(count=22, value=lambda _, n=n: n).assign(target=f"{name} incidence", age_group=age)
        for (name, age), n in levels.items()
    )
    hub = toy.hub_of(tmp_path, data, "per 100,000")
    table = submit(hub, round="2025-02-08").table.query("output_type_id == 0.5")
    medians = table.groupby([table.target.str.split().str[0], "age_group"]).value.mean()
    assert medians.to_dict() == pytest.approx(levels, rel=0.03)
    scores = hybrid.score(hub / "model-output", hub)
    assert len(scores) == len(table) and (scores.percentage_error < 3).all()


def test_one_targets_data_is_not_submitted_as_anothers(tmp_path):
    (wednesday_hub(tmp_path) / "target-data/ari.csv").unlink()
    with pytest.raises(hybrid.HybridError, match="is of ILI incidence, not of 'ARI incidence'"):
        submit(tmp_path, round="2025-02-12", target={"ARI incidence": "weekly_rate"})


def test_a_group_is_not_submitted_as_another(tmp_path):
    ages = [weekly(count=18).assign(target="inc hosp", age_group=age) for age in ("0-4", "65+")]
    hub = toy.hub_of(tmp_path, pd.concat(ages), "count")
    ages[1].to_csv(hub / "target-data/time-series.csv", index=False)
    with pytest.raises(hybrid.HybridError, match="has no age_group '0-4'"):
        submit(hub, fixed={"age_group": "0-4"})


def test_a_saved_forecasts_last_week_is_the_published_one(tmp_path):
    forecast = hybrid.forecast(toy.releases(weekly(count=18)), "baseline", counts="new")
    forecast.save(tmp_path, report=False)
    assert list(ModelOutput.load(tmp_path, None, ()).reported.observed) == [490, 490]
