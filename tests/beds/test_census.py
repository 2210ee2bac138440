import numpy as np
import pandas as pd
import pytest

import hybrid
from tests.beds.hospitals import STAYS, by_week, hospital, waves


def paths(found, target):
    rows = found.table.query("output_type == 'sample' and target == @target")
    return rows.pivot(index="output_type_id", columns="horizon", values="value")


def rising(seed=0):
    return hospital(np.random.default_rng(seed), 8 * np.exp(np.arange(120) * 0.025), 7)


def steady(seed=0):
    return hospital(np.random.default_rng(seed), np.full(150, 50), 7)


def median(table, horizon=7, **options):
    found = hybrid.forecast(table, target="occupancy", horizon=horizon, **options)
    return found.summary()["median"].item()


@pytest.mark.parametrize("shape", [lambda table: table, by_week], ids=["daily", "weekly"])
def test_the_estimated_stay_and_the_forecast_cover_the_truth(shape):
    rng = np.random.default_rng(3)
    stays = pd.Series(rng.uniform(3, 14, 75)).rename(lambda n: f"H{n}")
    table = pd.concat(
        shape(hospital(rng, waves(rng), stay, list(STAYS)[n % 3])).assign(region=name)
        for n, (name, stay) in enumerate(stays.items())
    )
    origin = table.date.max() - pd.Timedelta(days=28)
    found = hybrid.forecast(table, origin=origin, target="occupancy", horizon=[7, 14, 28])
    beds = found.beds().groupby("location").first().loc[stays.index]
    assert stays.between(beds.stay_lower_95, beds.stay_upper_95).mean() >= 0.9
    assert (beds.stay_upper_95 / beds.stay_lower_95).median() < 1.25
    rows = found.summary().merge(
        table, left_on=["location", "target_end_date"], right_on=["region", "date"]
    )
    assert 0.9 <= rows.occupancy.between(rows.lower_95, rows.upper_95).mean() <= 0.99


def test_beds_follow_the_paths_of_their_admissions():
    found = hybrid.forecast(rising(), samples=500, horizon=28)
    beds, admitted = paths(found, "occupancy"), paths(found, "weekly_admissions")
    assert np.corrcoef(np.log(beds[28]), np.log(admitted[28]))[0, 1] > 0.85


def test_admissions_that_have_turned_lead_the_census():
    table = hospital(
        np.random.default_rng(0), np.append(np.full(140, 200), np.geomspace(190, 90, 10)), 12
    )
    assert median(table, 14, nowcast=False) < 0.8 * table.occupancy.iloc[-1]


def test_admissions_that_end_before_the_census_still_serve():
    table = steady().astype({"new_admissions": float})
    table.loc[table.index[-3:], "new_admissions"] = np.nan
    assert median(table) == pytest.approx(350, rel=0.1)


@pytest.mark.parametrize(
    ("days", "factor", "kind"),
    [([-1], 0, "lapse"), ([-3], 0, "lapse"), ([-6, -5], 0.5, "lapse"), ([-4], np.nan, "gap")],
)
def test_a_missing_day_is_no_discharge(days, factor, kind):
    table = steady().drop(columns="new_admissions").astype({"occupancy": float})
    usual = median(table)
    table.loc[table.index[days], "occupancy"] *= factor
    assert median(table) == pytest.approx(usual, rel=0.08)
    assert kind in set(hybrid.forecast(table).repairs.kind)


def test_a_recount_moves_the_level_and_starts_no_fall():
    table = steady().drop(columns="new_admissions").astype({"occupancy": float})
    usual = median(table, 14)
    table.loc[table.index[-7:], "occupancy"] *= 0.6
    found = hybrid.forecast(table.round({"occupancy": 0}), horizon=14)
    assert found.summary()["median"].item() == pytest.approx(0.6 * usual, rel=0.08)
    assert list(found.repairs.kind) == ["recount"]
    assert abs(found.overview().weekly_change.item()) < 0.1


def test_a_sudden_fall_on_the_last_day_may_be_either():
    table = steady().drop(columns="new_admissions")
    whole = table.occupancy.iloc[-1]
    table.loc[table.index[-1], "occupancy"] //= 2
    found = hybrid.forecast(table, horizon=7)
    row = found.summary().iloc[0]
    assert [row.lower_50, row.upper_50] == pytest.approx([whole / 2, whole], rel=0.12)
    assert found.notes.message.str.contains("recount or a faulty report").any()


def test_capacity_is_held_against_whole_paths(tmp_path):
    table = rising()
    capacity = round(1.2 * table.occupancy.iloc[-1])
    found = hybrid.forecast(table.assign(capacity=capacity), samples=1000, horizon=[7, 28])
    beds = paths(found, "occupancy")
    over = beds.cummax(axis=1) > capacity
    rows = found.thresholds()
    assert list(rows.probability) == pytest.approx(over[[7, 28]].mean())
    first = over[over[28]].idxmax(axis=1).median()
    assert abs((rows.first_date - rows.origin_date).dt.days.iloc[0] - first) <= 1
    assert (beds.max(axis=1) <= found.beds().beds_needed.iloc[-1]).mean() == pytest.approx(
        0.9, abs=0.01
    )
    found.save(tmp_path)
    assert f'">capacity {capacity:,}</text>' in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(("room", "is_told"), [(1.03, True), (1.5, False)])
def test_a_ward_near_its_capacity_is_called_so(room, is_told, tmp_path):
    table = steady()
    hybrid.forecast(table.assign(capacity=round(room * table.occupancy.iloc[-1]))).save(tmp_path)
    assert ("because the ward is full" in (tmp_path / "report.html").read_text()) == is_told


@pytest.mark.parametrize("options", [{}, {"stay_days": 7}], ids=["counted", "assumed"])
def test_a_cut_reaches_the_beds_as_the_patients_leave(options):
    table = steady().drop(columns=["occupancy"] * bool(options))
    scenarios = ["stop:beta*0@8", "same:beta*1@1"]
    found = hybrid.forecast(table, scenario=scenarios, horizon=[7, 9, 14, 28], **options)
    usual = found.summary().query("target == 'occupancy'").set_index("horizon")["median"]
    rows = found.scenarios().query("target == 'occupancy'").set_index(["scenario_id", "horizon"])
    assert list(rows["median"]["same"]) == list(usual)
    # With nobody coming in, a ward empties by about a mean stay's exponential.
    expected = np.exp(-np.array([0, 2, 7, 21]) / 7)
    assert list(rows["median"]["stop"] / usual) == pytest.approx(expected, abs=0.07)


def test_a_backtest_scores_beds():
    found = hybrid.compare(rising(), ["sird-pretrained"], target="occupancy", horizon=7)
    assert set(found.scores.target) == {"occupancy"}
    wis = found.scores.groupby("model_id").wis.mean()
    assert wis["sird-pretrained"] < wis["baseline"]


def test_no_stay_is_told_from_admissions_that_lack_their_weekends():
    table = steady()
    assert hybrid.forecast(table[table.date.dt.day_of_week < 5]).beds().stay_days.isna().all()
