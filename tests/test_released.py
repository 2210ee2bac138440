"""Programs written against a release keep working. The `version_1` folders try stored files."""

import inspect
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.main import get_command

import hybrid
from hybrid.cli.main import app

RELEASED = tomllib.loads(Path(__file__).with_name("released.toml").read_text())


@pytest.mark.parametrize(("name", "flags"), RELEASED["flags"].items(), ids=RELEASED["flags"])
def test_commands_keep_their_flags(name, flags):
    command = get_command(app)
    for word in name.split():
        command = command.commands[word]
    offered = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
    assert set(flags.split()) <= offered


@pytest.mark.parametrize("name", RELEASED["arguments"])
def test_functions_keep_their_arguments(name):
    positional, keywords = (part.split() for part in RELEASED["arguments"][name].split("*"))
    parameters = inspect.signature(getattr(hybrid, name)).parameters
    assert list(parameters)[: len(positional)] == positional
    assert set(keywords) <= parameters.keys()


@pytest.mark.parametrize("name", RELEASED["attributes"])
def test_classes_keep_their_attributes(name):
    kind = getattr(hybrid, name)
    offered = {*dir(kind), *getattr(kind, "__annotations__", ())}
    assert set(RELEASED["attributes"][name].split()) <= offered


@pytest.mark.parametrize(
    "command",
    [
        "forecast --no-report",
        "rates",
        "compare --no-report --origins 2024-08-04 --model baseline --model sird-persistence",
        "fit growth --no-report",
    ],
)
def test_tables_keep_their_columns_in_order(cli, tmp_path, command):
    folder = tmp_path / command.split()[0]
    assert cli(*command.split(), "--region", "Midland", "--out", folder).code == 0
    tables = {
        name: text for name, text in RELEASED["columns"].items() if name.startswith(folder.name)
    }
    assert tables
    for name, columns in tables.items():
        assert list(pd.read_csv(tmp_path / name))[: len(columns.split())] == columns.split()


class LastWeekAgain:
    name = "last-week-again"

    def fit(self, outbreaks, horizon, seed):
        self.outbreaks, self.horizon = outbreaks, horizon

    def predict(self, samples):
        return [
            hybrid.Paths.from_daily(
                outbreak,
                np.tile(np.resize(np.diff(outbreak.cases[-8:]), self.horizon), (samples, 1)),
            )
            for outbreak in self.outbreaks
        ]


def test_a_users_forecaster_is_forecast_with_and_compared():
    data = hybrid.example().select("Midland")
    outbreak = data.outbreak("Midland", origin="2024-06-30")
    np.testing.assert_allclose(outbreak.compartments.sum(axis=0), outbreak.population)
    forecast = hybrid.forecast(data, LastWeekAgain(), horizon=14, origin=outbreak.origin)
    assert sorted(set(forecast.table.horizon)) == list(range(1, 15))
    [median] = forecast.summary().query("target == 'weekly_cases'")["median"]
    assert median == pytest.approx(outbreak.cases[-1] - outbreak.cases[-8])
    board = hybrid.compare(data, LastWeekAgain(), "2024-06-02:2024-07-28:28").leaderboard()
    assert set(board.model_id) == {"last-week-again", "baseline"}
