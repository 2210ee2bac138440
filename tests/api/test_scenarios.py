"""What if, and how many in all."""

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid import HybridError
from tests.counts import SHAPE, Ladder, steady_counts, weekly
from tests.outbreaks import solve_sird

BOUNDS = ["median", "lower_50", "upper_50", "lower_95", "upper_95"]


@pytest.mark.parametrize("model", ["sird-pretrained", "sird-persistence", "sird-lstm-multi"])
@pytest.mark.parametrize("data", [hybrid.example().select("Midland"), weekly("percent", SHAPE)])
def test_a_factor_of_one_is_the_forecast_exactly(model, data):
    same = [f"same:{rate}*1@3" for rate in ("beta", "gamma", "mu")]
    forecast = hybrid.forecast(data, model, scenario=same)
    pd.testing.assert_frame_equal(
        forecast.scenarios(), forecast.summary().assign(scenario_id="same"), check_exact=True
    )
    assert not forecast.averted()[BOUNDS].to_numpy().any()


def outbreak(beta, gamma, rate=0, factor=1.0):
    """60 known days of SIRD, and the totals 28 days on if a rate changes from the seventh."""
    rates = np.tile([[beta], [gamma], [0.002]], 88)
    rates[rate, 66:] *= factor
    susceptible, _, recovered, deaths = solve_sird([5e7 - 5000, 5000, 0, 0], rates)
    totals = pd.DataFrame({"cases": 5e7 - susceptible, "deaths": deaths, "recovered": recovered})
    known = totals[:61].round().assign(date=pd.date_range("2021-01-01", periods=61), population=5e7)
    return known, totals.iloc[-1]


@pytest.mark.parametrize("model", ["sird-pretrained", "sird-persistence"])
@pytest.mark.parametrize(("beta", "gamma"), [(0.12, 0.1), (0.22, 0.2), (0.14, 0.15)])
@pytest.mark.parametrize(("rate", "factor"), [("beta", 0.7), ("beta", 1.15), ("mu", 0.5)])
def test_the_effect_of_a_real_change_lies_within_the_interval(model, beta, gamma, rate, factor):
    known, unchanged = outbreak(beta, gamma)
    true = unchanged - outbreak(beta, gamma, 2 * (rate == "mu"), factor)[1]
    forecast = hybrid.forecast(known, model, horizon=28, scenario=f"x:{rate}*{factor}@7")
    averted = forecast.averted().set_index("target")
    for target in ["deaths"] if rate == "mu" else ["cases", "deaths"]:
        assert averted.lower_95[target] < true[target] < averted.upper_95[target]
        assert averted["median"][target] == pytest.approx(true[target], rel=0.6)


def test_nothing_changes_before_the_day_and_a_stop_leaves_no_cases():
    options = {"horizon": [6, 21], "scenario": ["stop:beta*0@7", "cure:gamma*2@7"]}
    forecast = hybrid.forecast(hybrid.example().select("Midland"), **options)
    usual = forecast.summary().set_index(["horizon", "target"])[BOUNDS]
    found = (
        forecast.scenarios().set_index(["scenario_id", "horizon", "target"])[BOUNDS].sort_index()
    )
    pd.testing.assert_frame_equal(found.loc["stop", 6], usual.loc[6].sort_index())
    assert found.loc["stop", 21, "weekly_cases"].max() == pytest.approx(0, abs=1e-6)
    assert found.loc[("cure", 21, "infected"), "median"] < usual.loc[(21, "infected"), "median"] / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scenario": "beta*0.7"}, "Write it like"),
        ({"scenario": "x:betta*0.7@1"}, "Did you mean 'beta'"),
        ({"scenario": "x:beta*-0.3@1"}, "factor of -0.3"),
        ({"scenario": "x:beta*0.7@31"}, "after the horizon of 30"),
        ({"scenario": "x:beta*0.7@1", "model": "baseline"}, "none of the chosen models"),
        ({"scenario": "x:beta*0.7@1", "model": Ladder()}, "none of the chosen models"),
        ({"total": "Midland"}, "a new name"),
        ({"total": "Both", "data": weekly("rate", SHAPE)}, "that of A is unknown"),
    ],
)
def test_bad_input_gets_one_message(options, message):
    with pytest.raises(HybridError, match=message):
        hybrid.forecast(**options)


def test_a_total_is_the_sum_of_the_paths_and_leaves_out_the_files_own(monkeypatch):
    monkeypatch.setattr("hybrid.api.forecast_chunks._MOST_SERIES_A_CHUNK", 2)
    table = hybrid.example().table
    table = pd.concat([table, table[table.region == "Northland"].assign(region="TOTAL")])
    forecast = hybrid.forecast(table, total="Country", samples=50, scenario="x:beta*0.5@1")
    paths = forecast.table.query("output_type == 'sample'").pivot_table(
        "value", ["target", "horizon", "output_type_id"], "location"
    )
    np.testing.assert_allclose(paths.Country, paths.Northland + paths.Midland + paths.Southland)
    averted = forecast.averted().query("target == 'cases' and horizon == 30")
    assert averted.set_index("location")["median"].idxmax() == "Country"


def test_a_total_starts_from_its_earliest_origin():
    table = steady_counts(regions="AB")
    forecast = hybrid.forecast(table[:-3], "baseline", horizon=7, total="Both")
    week = forecast.summary().query("target == 'weekly_cases'").set_index("location")
    assert week.origin_date["Both"] == week.origin_date["B"] < week.origin_date["A"]
    assert week["median"]["Both"] == pytest.approx(week["median"][["A", "B"]].sum())


def test_a_total_of_rates_is_weighted_by_population():
    regions = [("A", 10.0, 3e6), ("B", 40.0, 1e6)]
    parts = [weekly("rate", np.full(20, r), region=n, population=p) for n, r, p in regions]
    summary = hybrid.forecast(pd.concat(parts), "baseline", horizon=7, total="Both").summary()
    assert summary.set_index("location")["median"]["Both"] == pytest.approx(17.5)


def test_no_total_is_given_without_one_of_its_parts():
    table = steady_counts(regions="AB").astype({"cases": object})
    table.loc[3, "cases"] = "many"
    with pytest.warns(UserWarning, match="No forecast"):
        forecast = hybrid.forecast(table, "baseline", total="Both")
    assert set(forecast.summary().location) == {"B"}
    assert "since A cannot be forecast" in str(forecast.failures[0])
