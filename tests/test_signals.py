"""Admissions, rates and shares, by group, through every command."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid import HybridError
from hybrid.data.dataset import restore
from hybrid.forecasters.registry import OUTBREAK_MODELS
from hybrid.signals import SIGNALS
from tests.counts import SHAPE, WEEKS, weekly


def by_age():
    """Admissions and a share of visits, for two groups."""
    rows = pd.concat(
        weekly("value", values, age=age, target=target)
        for age, size in (("0-59", 1), ("60+", 3))
        for target, values in (
            ("wk inc flu hosp", np.round(100 * size * SHAPE)),
            ("Flu ED visits pct", np.round(size * SHAPE, 2)),
        )
    )
    return rows.reset_index(drop=True)


def next_week(table, model="sird-pretrained", **options):
    summary = hybrid.forecast(table, model, horizon=7, **options).summary()
    return summary.set_index("target")[["lower_95", "median", "upper_95"]]


@pytest.mark.parametrize("model", [name for name in OUTBREAK_MODELS if name != "ensemble"])
def test_every_model_forecasts_a_share_in_its_own_unit(model):
    [(low, median, high)] = next_week(weekly("proportion", SHAPE / 100), model).to_numpy()
    assert low < median < high
    assert median == pytest.approx(SHAPE[-1] / 100, rel=0.3)


@pytest.mark.parametrize("model", ["sird-pretrained", "sird-lstm-multi", "baseline"])
def test_the_unit_changes_nothing_but_the_unit(model):
    percent = next_week(weekly("percent", SHAPE), model)
    proportion = next_week(weekly("proportion", SHAPE / 100, population=500), model)
    np.testing.assert_allclose(percent, 100 * proportion, rtol=1e-3)


@pytest.mark.parametrize("model", ["sird-pretrained", "sird-persistence", "growth-logistic"])
def test_a_small_rate_is_not_noisy_as_a_few_people_would_be(model):
    rate = next_week(weekly("rate", SHAPE), model).loc["weekly_rate"]
    assert rate.upper_95 < 2 * rate.lower_95
    assert rate["median"] != round(rate["median"])


@pytest.mark.parametrize(("role", "ceiling"), [("percent", 100), ("proportion", 1)])
def test_a_share_stays_within_its_range(role, ceiling):
    rising = weekly(role, ceiling * np.linspace(0.1, 0.97, 12))
    values = hybrid.forecast(rising, samples=50).table.value
    assert (values.min() >= 0, values.max()) == (True, ceiling)


def test_a_week_of_a_daily_share_is_its_mean_and_of_a_daily_rate_its_sum():
    days = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=50)})
    assert next_week(days.assign(percent=2.0), "baseline")["median"].item() == pytest.approx(2)
    assert next_week(days.assign(rate=2.0), "baseline")["median"].item() == pytest.approx(14)


@pytest.mark.parametrize("signal", [name for name in SIGNALS if SIGNALS[name].is_count])
def test_any_one_count_is_enough_without_a_population(signal):
    found = next_week(weekly(f"new_{signal}", np.full(20, 70)), "baseline")
    assert found.loc[f"weekly_{signal}", "median"] == pytest.approx(70)
    assert "susceptible" not in found.index


def test_what_needs_a_population_is_left_out_with_a_note():
    counts = weekly("new_cases", np.full(20, 70))
    forecast = hybrid.forecast(counts, "baseline", threshold="weekly_cases=5/100k")
    assert "susceptible and weekly_cases > 5/100k are left out" in forecast.notes.message.iloc[-1]
    assert forecast.thresholds().empty
    assert "susceptible" in next_week(counts, "baseline", population=1e6).index
    with pytest.raises(HybridError, match=r"No population is known. Give `population`"):
        hybrid.fit_compartments(counts)


def test_a_missing_week_of_a_rate_is_no_zero_and_is_shown():
    outbreak = hybrid.read(weekly("rate", np.full(20, 3.5)).drop(index=15)).outbreak("A")
    assert np.diff(outbreak.cases) / outbreak.scale == pytest.approx(0.5)
    assert [(repair.series, repair.kind) for repair in outbreak.repairs] == [("rate", "gap")]


def test_a_late_weekly_series_reaches_the_same_weeks_as_the_others():
    table = pd.concat([weekly("rate", SHAPE), weekly("rate", SHAPE[:-3], region="Late")])
    forecast = hybrid.forecast(table, "baseline", horizon=14)
    assert forecast.table.groupby("location").target_end_date.max().nunique() == 1
    assert set(forecast.summary().horizon) == {14}


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (weekly("proportion", SHAPE), {}, r"above 1.*percent"),
        (weekly("rate", SHAPE - 2), {}, "below 0"),
        (weekly("rate", SHAPE), {"target": "weekly_deaths"}, "gives no weekly_deaths.*weekly_rate"),
        (weekly("percent", SHAPE), {"threshold": "weekly_percent=1/100k"}, "is no count"),
    ],
)
def test_bad_input_gets_one_message(table, options, message):
    with pytest.raises(HybridError, match=message):
        hybrid.forecast(table, "baseline", **options)


def test_a_program_that_asks_for_admissions_as_cases_still_gets_them():
    table = weekly("weekly admissions", np.full(20, 70))
    forecast = hybrid.forecast(table, "baseline", horizon=7, target="weekly_cases")
    assert forecast.summary()["median"].item() == pytest.approx(70)
    assert forecast.notes.message.str.contains("forecast as cases").any()


def test_every_output_names_the_group_last(cli, tmp_path):
    by_age().to_csv(tmp_path / "in.csv", index=False)
    threshold = ["--threshold", "weekly_percent=6.5", "--plot", "svg"]
    assert cli("forecast", tmp_path / "in.csv", *threshold, "--out", tmp_path).code == 0
    for name in ("forecast", "summary", "repairs"):
        assert pd.read_csv(tmp_path / f"{name}.csv").columns[-1] == "group"
    week = pd.read_csv(tmp_path / "summary.csv").query("horizon == 7")
    medians = week.set_index(["group", "target"])["median"]
    assert medians["60+", "weekly_admissions"] == pytest.approx(300 * SHAPE[-1], rel=0.25)
    assert medians["0-59", "weekly_percent"] == pytest.approx(SHAPE[-1], rel=0.25)
    chances = pd.DataFrame(json.loads((tmp_path / "summary.json").read_text())["thresholds"])
    assert chances.query("horizon == 7").set_index("group").probability.round().to_dict() == {
        "0-59": 0,
        "60+": 1,
    }
    assert len(list(tmp_path.glob("plots/*"))) == 4


def test_rates_and_fits_take_groups():
    rates = hybrid.rates(by_age())
    assert len(rates.groupby(["group", "signal"])) == 4
    assert set(hybrid.fit_growth(by_age()).summary().group) == {"0-59", "60+"}


def test_check_lists_each_series_as_json(cli, tmp_path):
    by_age().to_csv(tmp_path / "in.csv", index=False)
    found = json.loads(cli("check", tmp_path / "in.csv", "--where", "age=60+", "--json").out)
    admissions = np.round(300 * SHAPE)
    keys = ("location", "group", "signal", "unit", "last_date", "last_week", "total")
    assert [[series[key] for key in keys] for series in found["series"]] == [
        ["A", None, "admissions", "count", "2024-10-05", admissions[-1], admissions.sum()],
        ["A", None, "percent", "percent", "2024-10-05", round(3 * SHAPE[-1], 2), None],
    ]


def test_as_of_hides_later_releases_and_the_origin_later_days():
    first = weekly("rate", SHAPE[:20], as_of="2024-05-22")
    table = pd.concat([first, weekly("rate", 2 * SHAPE[:21], as_of="2024-05-29")])

    def last_week(**cut):
        outbreak = hybrid.read(table).outbreak("A", **cut)
        return (outbreak.cases[-1] - outbreak.cases[-8]) / outbreak.scale

    assert last_week(as_of="2024-05-28") == pytest.approx(SHAPE[19])
    assert last_week(as_of="2024-05-29", origin=WEEKS[19]) == pytest.approx(2 * SHAPE[19])
    assert last_week() == pytest.approx(2 * SHAPE[20])


def test_a_release_that_revises_one_signal_leaves_the_others():
    first = weekly("new_cases", np.full(9, 70), new_deaths=7, as_of="2024-03-05")
    revised = first[-1:].assign(new_cases=140, new_deaths=np.nan, as_of="2024-03-12")
    reported = hybrid.read(pd.concat([first, revised])).reported("A")
    assert reported.iloc[-1].to_dict() == {"cases": 700, "deaths": 63}


@given(st.randoms())
def test_a_stored_table_restores_the_same_series_in_any_row_order(random):
    data = hybrid.read(by_age())
    shuffled = data.table.sample(frac=1, random_state=random.randrange(2**32))
    pd.testing.assert_frame_equal(restore(shuffled, "", ()).table, data.table)
