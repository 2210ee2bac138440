"""Small files of each kind and period, and the forecasts of them that are kept on record.

`python -m tests.golden.files` writes the record anew, after a change that is meant to move them.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import hybrid

RECORD = Path(__file__).with_name("forecasts.json")
WEEKS = pd.date_range("2022-01-08", periods=120, freq="7D")
DAYS = pd.date_range("2021-02-01", periods=150)


def wave(dates, height, seed, days=160):
    elapsed = (dates - dates[0]).days.to_numpy()
    mean = height * np.exp(np.sin(2 * np.pi * elapsed / days + seed / 5))
    return np.random.default_rng(seed).poisson(mean).astype(float)


def regions(role, dates, height, unit=1.0, **columns):
    return pd.concat(
        pd.DataFrame({"region": name, "date": dates, role: unit * wave(dates, height * n, n)})
        for n, name in enumerate(("Ash", "Elm", "Oak"), 1)
    ).assign(**columns)


def outbreak(dates, height):
    cases = wave(dates, height, 4).cumsum()
    deaths = wave(dates, height / 40, 5).cumsum()
    recovered = np.floor(0.95 * np.interp(dates.asi8, (dates + pd.Timedelta(days=17)).asi8, cases))
    columns = {"cases": cases, "deaths": deaths, "recovered": recovered - recovered[0]}
    return pd.DataFrame({"region": "Ash", "date": dates, **columns, "population": 3e6})


def revised():
    final = regions("new_admissions", WEEKS[:60], 200)
    return pd.concat(
        final.assign(
            new_admissions=(final.new_admissions * share).round(),
            as_of=final.date + pd.Timedelta(days=4 + 7 * age),
        )
        for age, share in enumerate((0.7, 0.9, 1))
    ).query("as_of <= '2023-03-01'")


def with_last(table, role, factor):
    return table.assign(**{role: table[role] * np.where(table.date == table.date.max(), factor, 1)})


FILES = {
    "daily outbreak": (outbreak(DAYS, 300), {"scenario": "less:beta*0.7@7"}),
    "weekly outbreak": (outbreak(WEEKS, 900), {}),
    "weekly cases": (regions("new_cases", WEEKS, 400, population=2e6), {"total": "All"}),
    "weekly admissions": (
        regions("new_admissions", WEEKS, 150).drop(index=[100, 110]),
        {"scenario": "less:beta*0.7@7"},
    ),
    "daily admissions": (regions("new_admissions", DAYS, 30), {}),
    "weekly rate": (regions("rate", WEEKS, 400, 0.1, population=1e6), {"total": "All"}),
    "weekly percent": (regions("percent", WEEKS, 300, 0.01), {}),
    "daily proportion": (regions("proportion", DAYS, 300, 1e-4), {}),
    "revised weeks": (revised(), {}),
    "weekly jump": (with_last(regions("new_cases", WEEKS, 400), "new_cases", 8), {}),
}
MODELS = ("sird-pretrained", "baseline", "sird-persistence")


def figures(name, model):
    """The quartiles of the last region's targets, by target and horizon."""
    table, options = FILES[name]
    if model == "baseline":
        options = {key: value for key, value in options.items() if key != "scenario"}
    with warnings.catch_warnings(action="ignore"):
        forecast = hybrid.forecast(table, model, horizon=[7, 28], **options)
    rows = pd.concat([forecast.summary().assign(scenario_id=""), forecast.scenarios()])
    rows = rows[rows.location == rows.location.iloc[-1]]
    return {
        f"{row.target} {row.horizon} {row.scenario_id}".strip(): [
            float(f"{value:.5g}") for value in (row.lower_50, row.median, row.upper_50)
        ]
        for row in rows.itertuples()
        if row.target.startswith(("weekly", "infected"))
    }


if __name__ == "__main__":
    lines = (
        f"{json.dumps(f'{name}, {model}')}: {json.dumps(figures(name, model))}"
        for name in FILES
        for model in MODELS
    )
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
