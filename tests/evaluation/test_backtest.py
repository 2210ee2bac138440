import threading

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid import HybridError
from hybrid.output.comparison.text import verdict
from tests.evaluation.cases import ORIGINS, Scaled, standings, steady_table

DATA = hybrid.read(steady_table())


def compare(data=DATA, models=None, origins=ORIGINS, **options):
    models = models or [Scaled(), Scaled("high", 1.5)]
    return hybrid.compare(data, models, origins, **{"horizon": [7, 14]} | options)


def test_scores_are_the_known_errors():
    comparison = compare(reference="high")
    board = standings(comparison)
    assert board["rank"].to_dict() == {"exact": 1, "high": 2}
    assert board.n.tolist() == [16, 16]
    assert board.wis.tolist() == pytest.approx([0, 525])
    high = board.loc["high"]
    assert high.rmse == pytest.approx(np.sqrt((350**2 + 700**2) / 2))
    assert (high.mape, high.bias, high.coverage_95, high.relative_wis) == (50, 1, 0, 1)
    assert board.loc["exact", ["r2", "coverage_50", "relative_wis"]].tolist() == [1, 1, 0]
    # Half as much again of 100, 9, 90 and 1 a day, for 10.5 days and 1.5 regions on average.
    assert standings(comparison, "sird_mean").mae["high"] == pytest.approx(0.5 * 50 * 10.5 * 1.5)


def test_the_forecast_table_has_every_day_and_gives_the_same_scores():
    comparison = compare(target="infected")
    assert sorted(set(comparison.forecasts.horizon)) == list(range(1, 15))
    again = hybrid.score(comparison.forecasts, DATA).query("horizon in (7, 14)")
    keys = ["model_id", "location", "origin_date", "horizon"]
    pd.testing.assert_frame_equal(
        again.sort_values(keys, ignore_index=True),
        comparison.scores.sort_values(keys, ignore_index=True),
    )


def test_leaderboards_by_region_and_horizon():
    board = compare(target="cases").leaderboard(["location", "horizon"]).query("rank == 2")
    assert board.set_index(["location", "horizon"]).wis.to_dict() == pytest.approx(
        {("North", 7): 350, ("North", 14): 700, ("South", 7): 700, ("South", 14): 1400}
    )


def test_later_counts_change_no_forecast():
    table = steady_table()
    table.loc[table.date > "2021-02-28", "cases"] *= 3
    models = ["baseline", Scaled()]
    pd.testing.assert_frame_equal(compare(table, models).forecasts, compare(DATA, models).forecasts)


def test_an_origin_sees_what_was_published_and_is_scored_on_the_revision():
    first = steady_table(["North"]).assign(as_of=lambda table: table.date)
    revised = first.assign(cases=2 * first.cases, as_of=pd.Timestamp("2021-06-01"))
    scores = compare(pd.concat([first, revised]), target="weekly_cases").scores
    exact = scores[scores.model_id == "exact"]
    assert set(exact["median"]) == {700} and set(exact.observed) == {1400}


def test_late_reports_are_bridged_and_said_to_be():
    table = steady_table().assign(as_of=lambda table: table.date + pd.Timedelta(days=4))
    comparison = compare(table, target="cases")
    assert standings(comparison, "cases").loc["exact", ["n", "wis"]].tolist() == [16, 0]
    assert comparison.forecasts.horizon.min() == 1
    assert any("late" in note for note in comparison.notes)


def test_outcomes_are_the_reported_counts_not_the_repaired_ones():
    table = steady_table(["North"])
    table.loc[table.date >= "2021-02-14", "cases"] += 20_000
    scores = compare(table, origins="2021-02-07", horizon=7, target="new_cases").scores
    assert set(scores.observed) == {20_100}


@pytest.mark.parametrize(("origin", "horizons"), [("2021-02-05", [7, 28]), ("2021-02-08", [4, 25])])
def test_weekly_data_is_scored_at_the_nearest_end_of_a_week(origin, horizons):
    weekly = steady_table(["North"])[::7]
    comparison = compare(weekly, origins=origin, horizon=[7, 30], target="weekly_cases")
    assert sorted(set(comparison.scores.horizon)) == horizons
    assert standings(comparison).wis["exact"] == pytest.approx(0)


def test_failing_where_it_is_hard_wins_nothing():
    models = [Scaled("steady", 1.4), Scaled("shirker", 1.5, fails_on=["South"])]
    with pytest.warns(UserWarning, match="shirker: 4 forecasts failed"):
        comparison = compare(models=models)
    board = standings(comparison)
    assert board[["rank", "n", "failed"]].to_numpy().tolist() == [[1, 8, 0], [2, 8, 4]]
    assert board.relative_wis["shirker"] == pytest.approx(1.25)
    assert comparison.failures.reason.str.contains("no fit").all()


def test_a_model_that_always_fails_is_listed_without_a_rank():
    with pytest.warns(UserWarning):
        board = standings(compare(models=[Scaled(), Scaled("broken", fails_on=["North", "South"])]))
    assert board.n.tolist() == [16, 0]
    assert pd.isna(board["rank"]["broken"]) and board.failed["broken"] == 8


def test_excluded_and_negative_outcomes_are_counted_not_scored():
    table = steady_table()
    table.loc[(table.date == "2021-02-14") & (table.region == "North"), "deaths"] -= 20
    exclude = pd.DataFrame({"location": ["south"], "target_end_date": ["2021-02-21"]})
    comparison = compare(table, target="weekly_deaths", exclude=exclude)
    assert standings(comparison, "weekly_deaths").n.tolist() == [13, 13]
    notes = " ".join(comparison.notes)
    assert "2 forecasts that have a negative" in notes and "4 forecasts that are excluded" in notes


def test_derived_recoveries_are_never_the_truth():
    comparison = compare(steady_table().drop(columns="recovered"))
    assert not {"infected", "recovered"} & set(comparison.scores.target)
    assert any("infected, recovered" in note for note in comparison.notes)


class Learning(Scaled):
    def fit(self, outbreaks, horizon, seed):
        super().fit(outbreaks, horizon, seed)
        self.factor += 1


def test_each_region_has_its_own_copy_which_lives_through_its_origins():
    model = Learning("learning", 0)
    scores = compare(models=[model], horizon=1, target="new_cases").scores
    medians = scores.query("model_id == 'learning'")["median"]
    assert medians.tolist() == [100, 200, 300, 400, 200, 400, 600, 800]
    assert model.factor == 0


def test_by_default_the_latest_weeks_are_scored_beside_the_baseline():
    scores = hybrid.compare(steady_table(["North"], 150), Scaled(), horizon=7).scores
    assert set(scores.model_id) == {"exact", "baseline"}
    assert scores.origin_date.nunique() == 12
    assert scores.target_end_date.max() == pd.Timestamp("2021-05-30")


def having(**attributes):
    model = Scaled()
    vars(model).update(attributes)
    return [model]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"origins": "2021-02-28:2021-02-07:7"}, "ends before it starts"),
        ({"origins": "2021-02-07:2021-02-28:0"}, "FROM:TO:STEP"),
        ({"origins": "7/2/2021:2021-02-28:7"}, "not a date"),
        ({"origins": []}, "No origin was given"),
        ({"origins": "2022-01-01"}, "No origin lies inside"),
        ({"origins": "2021-04-09"}, "No forecast can be scored"),
        ({"reference": "hihg"}, "Did you mean 'high'"),
        ({"jobs": 0}, "1 or more"),
        ({"models": ["baseline"], "origins": "2021-01-02"}, "Every forecast failed.*history"),
        ({"models": having(last_date_seen=pd.Timestamp("2021-02-08"))}, "has seen counts up"),
        ({"models": having(lock=threading.Lock())}, "cannot be copied"),
        ({"exclude": pd.DataFrame({"week": [1]})}, "no column target_end_date"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(HybridError, match=message):
        compare(**options)


def test_a_model_may_have_seen_the_origin_itself():
    assert len(compare(models=having(last_date_seen=pd.Timestamp("2021-02-07"))).scores)


@pytest.mark.parametrize(
    ("origins", "doubt"),
    [(ORIGINS.replace("02-28", "02-14"), "on too few origins"), (ORIGINS, "more than chance")],
)
def test_the_verdict_says_who_won_by_how_much_and_how_surely(origins, doubt):
    table = steady_table(["North"])
    table["cases"] += np.arange(100) ** 2 // 50  # So that the errors differ between origins.
    models = [Scaled("near", 1.5), Scaled("far", 2)]
    results = compare(table, models, origins, reference="far", target="weekly_cases")._results
    said = verdict(results, "weekly_cases")
    assert said.startswith("near did best of the 2 models. near erred 50% less than far")
    assert doubt in said and said.endswith("held 0% of the outcomes, so they were too narrow.")
