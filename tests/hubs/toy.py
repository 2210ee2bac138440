"""Small hubs laid out as real ones are, and an independent check of submissions to them."""

import json
import os
import subprocess

import numpy as np
import pandas as pd
from hubdata import connect_hub

LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]
CATEGORIES = ["large_decrease", "decrease", "stable", "increase", "large_increase"]
PEOPLE = {"01": 1_000_000, "02": 10_000_000}
FLU = "wk inc flu hosp"
SCHEMA = {
    "type": "object",
    "properties": {
        "team_abbr": {"type": "string", "maxLength": 8},
        "model_abbr": {"type": "string", "maxLength": 8},
        "methods": {"type": "string", "maxLength": 200},
        "license": {"type": "string", "enum": ["ODbL", "CC-BY-4.0"]},
        "contact": {"type": "string", "format": "email"},
        "is_main": {"type": "boolean"},
    },
    "required": ["team_abbr", "model_abbr", "methods", "license", "contact", "is_main"],
    "additionalProperties": False,
}


def weeks(first, count):
    return [f"{day:%Y-%m-%d}" for day in pd.date_range(first, periods=count, freq="7D")]


def task(name, units, dates, ends, horizons, outputs=None):
    ids = dates | {"target": [name], "horizon": horizons, "location": list(PEOPLE)}
    ids["target_end_date"] = ends
    quantile = {"output_type_id": {"required": LEVELS}, "value": {"type": "double", "minimum": 0}}
    about = {"target_id": name, "target_units": units, "target_keys": {"target": name}}
    return {
        "task_ids": {key: {"required": None, "optional": values} for key, values in ids.items()},
        "output_type": outputs or {"quantile": quantile | {"is_required": True}},
        "target_metadata": [about | {"is_step_ahead": True, "time_unit": "week"}],
    }


def write_hub(folder, column, due, tasks, files, people=PEOPLE):
    for one in tasks:
        one["task_ids"]["location"]["optional"] = list(people)
    window = {"relative_to": column, "start": -6, "end": due}
    round_ = {"round_id_from_variable": True, "round_id": column, "submissions_due": window}
    files = files | {
        "hub-config/tasks.json": json.dumps({"rounds": [round_ | {"model_tasks": tasks}]}),
        "hub-config/admin.json": json.dumps({"file_format": ["csv"]}),
        "hub-config/model-metadata-schema.json": json.dumps(SCHEMA),
        "auxiliary-data/locations.csv": "location,location_name,population\n"
        "01,Northland,1000000\n02,Southland,10000000\n",
    }
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (folder / name).write_text(text)
    (folder / "model-output").mkdir(exist_ok=True)
    return folder


def weekly(first="2024-10-05", count=30, value=lambda week: 700.0, locations=PEOPLE):
    """The locations' values, with the columns of a hub's target data."""
    return pd.DataFrame(
        {"location": location, "date": day, "value": value(week)}
        for location in locations
        for week, day in enumerate(weeks(first, count))
    )


def releases(table, lag=4, first_share=0.7):
    """Each week comes out `lag` days after it ends, too low, and is made whole a week later."""
    days = pd.to_datetime(table.date)
    first = table.assign(as_of=days + pd.Timedelta(days=lag), value=table.value * first_share)
    both = pd.concat([first, table.assign(as_of=days + pd.Timedelta(days=lag + 7))])
    return both[both.as_of <= first.as_of.max()].round({"value": 6})


def as_published(table, day):
    """The file that held only the newest of these releases on that day."""
    known = table[table.as_of <= day].sort_values("as_of", kind="stable")
    return known.drop_duplicates(["location", "date"], keep="last").drop(columns="as_of")


def git(folder, *arguments, day="2025-08-01"):
    who = {"NAME": "A Hub", "EMAIL": "hub@example.org", "DATE": f"{day}T12:00:00Z"}
    env = {f"GIT_{role}_{key}": who[key] for role in ("AUTHOR", "COMMITTER") for key in who}
    env |= {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
    env |= {key: value for key, value in os.environ.items() if not key.startswith("GIT_")}
    subprocess.run(
        ["git", *map(str, arguments)], cwd=folder, env=env, check=True, capture_output=True
    )


def commit(hub, day, *paths):
    if not (hub / ".git").exists():
        git(hub, "init")
    git(hub, "add", *paths)
    git(hub, "commit", "--message", "Update", day=f"{pd.Timestamp(day):%Y-%m-%d}")


def commit_releases(hub, name, table, teams=()):
    """Overwrite and commit a file with each release. `teams` has days and paths to commit."""
    path = hub / "target-data" / name
    steps = [*((day, path) for day in table.as_of.unique()), *teams]
    for day, changed in sorted(steps, key=lambda step: pd.Timestamp(step[0])):
        if changed == path:
            as_published(table, day).to_csv(path, index=False)
        commit(hub, day, changed)


CITIES = ["ash", "birch", "cedar", "elm"]


def city_hub(folder, files):
    """Like MetroCast: a percentage in cities, with every horizon required, open until Sunday."""
    when = {"reference_date": weeks("2025-01-04", 20)}, weeks("2024-12-28", 26), None
    share = task("Flu ED visits pct", "percentage", *when)
    share["task_ids"]["horizon"]["required"] = [0, 1]
    files = {f"target-data/{name}": table for name, table in files.items()}
    return write_hub(folder, "reference_date", 1, [share], files, CITIES)


def saturday_hub(folder, admissions=None):
    """Like FluSight: dated on Saturdays, due on the Wednesday before, when last week comes out."""
    when = {"reference_date": weeks("2025-01-04", 20)}, weeks("2024-12-28", 26), [-1, 0, 1, 2, 3]
    count = task(FLU, "count", *when)
    sampling = {"type": "character", "min_samples_per_task": 20, "max_samples_per_task": 20}
    sampling["compound_taskid_set"] = ["reference_date", "location", "target"]
    count["output_type"]["sample"] = {
        "output_type_id_params": sampling,
        "value": {"type": "integer"},
    }
    pmf = {"pmf": {"output_type_id": {"required": CATEGORIES}, "value": {"type": "double"}}}
    peak = task("peak inc flu hosp", "count", when[0], None, None)
    peak["target_metadata"][0]["is_step_ahead"] = False
    tasks = [
        count,
        task("wk flu hosp rate change", "rate per 100,000", *when, pmf),
        task("wk inc flu prop ed visits", "proportion", *when),
        peak,
    ]
    files = {
        "target-data/target-hospital-admissions.csv": weekly() if admissions is None else admissions
    }
    return write_hub(folder, "reference_date", -3, tasks, files)


def wednesday_hub(folder, ili=None):
    """Like RespiCast: due on its date, when the week that ended on Sunday is not yet out."""
    days = weeks("2025-01-08", 12)
    when = {"origin_date": days}, weeks("2024-12-22", 20), [0, 1, 2]
    calendar = pd.DataFrame(
        {"origin_date": day, "horizon": step}
        | {"target_end_date": pd.Timestamp(day) + pd.Timedelta(days=7 * step - 10)}
        for day in days
        for step in when[2]
    )
    ili = weekly("2024-10-06", value=lambda week: 35.5) if ili is None else ili
    files = {
        "supporting-files/forecasting_weeks.csv": calendar,
        "target-data/ili.csv": ili.assign(target="ILI incidence"),
        "target-data/ari.csv": ili.assign(target="ARI incidence", value=10 * ili.value),
    }
    tasks = [task(f"{name} incidence", "cases per 100,000", *when) for name in ("ILI", "ARI")]
    return write_hub(folder, "origin_date", 0, tasks, files)


def hub_of(folder, data, units):
    """Dated like FluSight, and asking for each target and age group that its data has."""
    ids = {"reference_date": weeks("2025-01-04", 20)}
    ids |= {"age_group": list(data.age_group.unique())} if "age_group" in data else {}
    ends = weeks("2024-12-28", 26)
    tasks = [task(name, units, ids, ends, [0, 1]) for name in data.target.unique()]
    return write_hub(folder, "reference_date", -3, tasks, {"target-data/time-series.csv": data})


def add_team(hub, name, day, value, target=FLU, locations=PEOPLE, levels=LEVELS):
    """A file of forecasts that are certain of `value`."""
    is_saturday = pd.Timestamp(day).weekday() == 5
    rows = pd.DataFrame(
        {"reference_date" if is_saturday else "origin_date": day, "target": target}
        | {"horizon": step, "location": location, "output_type": "quantile"}
        | {
            "target_end_date": pd.Timestamp(day)
            + pd.Timedelta(days=7 * step - 10 * (not is_saturday))
        }
        | {"output_type_id": level, "value": value}
        for location in locations
        for step in ((-1, 0, 1) if is_saturday else (0, 1, 2))
        for level in levels
    )
    (hub / "model-output" / name).mkdir(exist_ok=True)
    rows.to_csv(path := hub / "model-output" / name / f"{day}-{name}.csv", index=False)
    return path


def valid_rows(hub, model):
    """The model's rows as hubdata reads them, once they have passed the rules of tasks.json."""
    table = connect_hub(hub).to_table().to_pandas()
    table = table[table.model_id == model].drop(columns="model_id")
    assert len(table) and not table.drop(columns="value").duplicated().any()
    rounds = json.loads((hub / "hub-config/tasks.json").read_text())["rounds"]
    seen = pd.Series(False, table.index)
    for one in (one for round_ in rounds for one in round_["model_tasks"]):
        ids = {k: (v["required"] or []) + (v["optional"] or []) for k, v in one["task_ids"].items()}
        fits = [
            table[k].astype(str).str.removesuffix(".0").isin(map(str, v)) if v else table[k].isna()
            for k, v in ids.items()
        ]
        own, ids = table[np.all(fits, axis=0)], [k for k, v in ids.items() if v]
        for (_, kind), rows in own.groupby([rounds[0]["round_id"], "output_type"]):
            _check_output(kind, rows, one["output_type"][kind], ids)
            seen[rows.index] = True
    assert seen.all()
    return table


def _check_output(kind, rows, rules, ids):
    value = rules["value"]
    assert rows.value.between(value.get("minimum", 0), value.get("maximum", np.inf)).all()
    assert value["type"] != "integer" or (rows.value % 1 == 0).all()
    if kind == "sample":
        asked = rules["output_type_id_params"]
        assert set(rows.groupby(ids).size()) == {asked["max_samples_per_task"]}
        assert rows.groupby("output_type_id").horizon.agg(frozenset).nunique() == 1
        assert (rows.groupby("output_type_id")[asked["compound_taskid_set"]].nunique() == 1).all(
            axis=None
        )
    elif required := rules["output_type_id"]["required"]:
        wide = rows.astype({"output_type_id": str}).pivot(
            index=ids, columns="output_type_id", values="value"
        )
        assert set(wide) == set(map(str, required)) and wide.notna().all(axis=None)
        wide = wide[list(map(str, required))].to_numpy()
        assert (
            np.allclose(wide.sum(axis=1), 1, 0, 1e-9)
            if kind == "pmf"
            else (np.diff(wide) >= 0).all()
        )
