"""A small forecast hub for the simulated admissions, laid out as hubverse hubs are."""

import json
from statistics import NormalDist

import numpy as np
import pandas as pd

_TARGET, _TEAM = "wk inc hosp", "hub-baseline"
_LEVELS = [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]
_HORIZONS = [-1, 0, 1, 2, 3]
_ROUNDS = pd.date_range("2024-10-19", "2025-03-29", freq="7D")
_WEEK = pd.Timedelta(days=7)
# A round is named for a Saturday, and is due on the Wednesday before it.
_OPENS, _CLOSES = -6, -3
_BASELINE_WEEKLY_SPREAD = 0.2
_METADATA_SCHEMA = {
    "type": "object",
    "properties": {
        "team_abbr": {"type": "string", "maxLength": 16},
        "model_abbr": {"type": "string", "maxLength": 16},
        "methods": {"type": "string"},
        "contact": {"type": "string", "format": "email"},
    },
    "required": ["team_abbr", "model_abbr", "methods", "contact"],
}


def files(admissions: pd.DataFrame) -> dict[str, str]:
    """The text of each of the hub's files, by its path."""
    data = admissions.rename(columns={"region": "location", "new_admissions": "observation"})
    places = data[["location", "population"]].drop_duplicates()
    data = data.drop(columns="population").assign(target=_TARGET)
    tables = {"auxiliary-data/locations.csv": places, "target-data/time-series.csv": data}
    for day in _ROUNDS[data.date.max() >= _ROUNDS]:  # The next round is left open.
        tables[f"model-output/{_TEAM}/{day:%Y-%m-%d}-{_TEAM}.csv"] = _baseline(data, day)
    settings = {
        "hub-config/tasks.json": _tasks(list(places.location)),
        "hub-config/admin.json": {"name": "A simulated hub", "file_format": ["csv"]},
        "hub-config/model-metadata-schema.json": _METADATA_SCHEMA,
    }
    return {path: json.dumps(content, indent=1) for path, content in settings.items()} | {
        path: table.to_csv(index=False, lineterminator="\n") for path, table in tables.items()
    }


def _tasks(locations: list[str]) -> dict[str, object]:
    ends = pd.date_range(_ROUNDS[0] - _WEEK, _ROUNDS[-1] + _HORIZONS[-1] * _WEEK, freq="7D")
    ids = {
        "reference_date": list(_ROUNDS.strftime("%Y-%m-%d")),
        "target": [_TARGET],
        "horizon": _HORIZONS,
        "location": locations,
        "target_end_date": list(ends.strftime("%Y-%m-%d")),
    }
    quantile = {"output_type_id": {"required": _LEVELS}, "value": {"type": "double", "minimum": 0}}
    about = {"target_id": _TARGET, "target_units": "count", "target_keys": {"target": _TARGET}}
    task = {
        "task_ids": {name: {"required": None, "optional": values} for name, values in ids.items()},
        "output_type": {"quantile": quantile | {"is_required": True}},
        "target_metadata": [about | {"is_step_ahead": True, "time_unit": "week"}],
    }
    due = {"relative_to": "reference_date", "start": _OPENS, "end": _CLOSES}
    named = {"round_id_from_variable": True, "round_id": "reference_date"}
    return {"rounds": [named | {"submissions_due": due, "model_tasks": [task]}]}


def _baseline(data: pd.DataFrame, round_: pd.Timestamp) -> pd.DataFrame:
    """Last week's first report again, with a spread that grows as a random walk's does."""
    last_week = data[(data.date == round_ - _WEEK) & (data.as_of < round_)]
    spreads = {horizon: _BASELINE_WEEKLY_SPREAD * np.sqrt(horizon + 2) for horizon in _HORIZONS}
    return pd.DataFrame(
        {
            "reference_date": round_,
            "target": _TARGET,
            "horizon": horizon,
            "location": row.location,
            "target_end_date": round_ + horizon * _WEEK,
            "output_type": "quantile",
            "output_type_id": level,
            "value": round(row.observation * np.exp(NormalDist(0, spread).inv_cdf(level)), 1),
        }
        for row in last_week.itertuples()
        for horizon, spread in spreads.items()
        for level in _LEVELS
    )
