import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.api import forecast_chunks, forecast_run
from hybrid.api.models import choose_models
from tests.counts import Ladder, steady_counts


def test_summary_has_the_quantiles_of_summed_paths():
    forecast = hybrid.forecast(steady_counts(), Ladder(), horizon=[14, 3], target="weekly_cases")
    north = forecast.summary().query("location == 'North'").set_index("horizon")
    bounds = ["lower_95", "lower_50", "median", "upper_50", "upper_95"]
    daily = np.array([5, 50, 100, 150, 195])
    assert list(north.loc[14, bounds]) == pytest.approx(7 * daily)
    assert list(north.loc[3, bounds]) == pytest.approx(4 * 100 + 3 * daily)
    assert north.target_end_date[14] == pd.Timestamp("2021-02-25")
    assert len(forecast.table) == 2 * 14 * 23
    assert list(forecast.notes.query("kind == 'model'").message) == ["A made-up model."] * 2


def test_samples_are_whole_paths_and_leave_the_quantiles_alone():
    data = steady_counts(regions=["North"])
    plain = hybrid.forecast(data, "sird-persistence", horizon=5).table
    table = hybrid.forecast(data, "sird-persistence", horizon=5, samples=4).table
    pd.testing.assert_frame_equal(table.query("output_type == 'quantile'"), plain)
    paths = table.query("output_type == 'sample'").pivot(
        index=["output_type_id", "horizon"], columns="target", values="value"
    )
    assert list(paths.index.levels[0]) == [1, 2, 3, 4]
    people = paths[["susceptible", "infected", "recovered", "deaths"]].sum(axis=1)
    np.testing.assert_allclose(people, 2_000_000)
    np.testing.assert_allclose(4200 + paths.new_cases.groupby(level=0).cumsum(), paths.cases)


def test_samples_stand_for_all_paths_even_if_those_are_ordered():
    table = hybrid.forecast(steady_counts(), Ladder(), horizon=1, samples=100).table
    drawn = table.query("output_type == 'sample' and target == 'new_cases'")
    assert drawn.value.mean() == pytest.approx(100, abs=15)


def test_workers_and_chunks_change_nothing(monkeypatch):
    data = steady_counts(regions="ABCDE")
    together = hybrid.forecast(data, "sird-persistence", horizon=4, samples=2).table
    monkeypatch.setattr(forecast_chunks, "_MOST_SERIES_A_CHUNK", 2)
    apart = hybrid.forecast(data, "sird-persistence", horizon=4, samples=2, jobs=2).table
    pd.testing.assert_frame_equal(apart, together)


def test_series_that_are_made_again_to_save_memory_have_the_same_forecast(monkeypatch):
    counts = np.random.default_rng(0).poisson([[30], [90], [200]], (3, 60))
    days = pd.date_range("2024-01-01", periods=60)
    data = pd.concat(
        pd.DataFrame({"region": name, "date": days, "new_admissions": new, "occupancy": 6 * new})
        for name, new in zip("ABC", counts, strict=True)
    )
    monkeypatch.setattr(forecast_chunks, "_MOST_SERIES_A_CHUNK", 1)
    kept = hybrid.forecast(data, horizon=7, total="All").table
    assert {"occupancy", "weekly_admissions"} <= set(kept.target)
    monkeypatch.setattr(forecast_run, "_MOST_SERIES_KEPT", 0)
    pd.testing.assert_frame_equal(hybrid.forecast(data, horizon=7, total="All").table, kept)


def test_the_seed_matters_and_later_data_does_not():
    data = steady_counts()
    changed = data.assign(cases=data.cases.where(data.date <= "2021-02-01", data.cases * 3))

    def values(table, seed):
        return hybrid.forecast(
            table, "sird-persistence", origin="2021-02-01", seed=seed
        ).table.value

    assert values(data, 1).equals(values(changed, 1))
    assert not values(data, 1).equals(values(data, 2))


def test_weekly_data_is_forecast_in_whole_weeks():
    weekly = steady_counts(70, ["North"])[6::7]
    forecast = hybrid.forecast(weekly, "baseline")
    assert set(forecast.table.horizon) == {7, 14, 21, 28}
    assert set(forecast.summary().horizon) == {7, 14, 28}
    assert "whole weeks" not in str(forecast.notes)
    assert "whole weeks" in hybrid.forecast(weekly, "baseline", horizon=10).notes.message.item()
    with pytest.raises(hybrid.HybridError, match="at least 7 days"):
        hybrid.forecast(weekly, "baseline", horizon=3)


def test_a_failed_region_is_named_once_and_spares_the_others():
    data = steady_counts()
    data.loc[data.region == "South", "population"] = 10
    with pytest.warns(UserWarning, match="South"):
        forecast = hybrid.forecast(data, ["baseline", Ladder()])
    assert [failure.region for failure in forecast.failures] == ["South"]
    assert set(forecast.table.location) == {"North"}


def test_a_target_that_the_data_lacks_is_never_dropped_silently():
    data = steady_counts().drop(columns="deaths")
    forecast = hybrid.forecast(data, "baseline", target=["weekly_cases", "weekly_deaths"])
    assert forecast.notes.message.str.contains("weekly_deaths is left out").any()
    with pytest.raises(hybrid.HybridError, match="no weekly_deaths"):
        hybrid.forecast(data, "baseline", target="weekly_deaths")


def test_a_threshold_of_a_signal_that_is_not_forecast_is_never_dropped_silently():
    data = steady_counts().assign(new_admissions=5)
    forecast = hybrid.forecast(
        data, "baseline", target="weekly_cases", threshold="weekly_admissions=9"
    )
    assert forecast.notes.message.str.contains("Add --target weekly_admissions").any()


def test_a_switch_is_true_or_false():
    with pytest.raises(hybrid.HybridError, match="`repair` cannot be 'false'"):
        hybrid.forecast(steady_counts(), "baseline", repair="false")


def test_a_model_that_saw_past_the_origin_is_refused():
    model = Ladder()
    model.last_date_seen = pd.Timestamp("2021-02-02")
    assert not hybrid.forecast(steady_counts(), model, origin="2021-02-02").failures
    with pytest.raises(hybrid.HybridError, match="has seen counts up to 2021-02-02"):
        hybrid.forecast(steady_counts(), model, origin="2021-02-01")


def test_ensemble_pools_the_other_models_unless_it_has_members():
    def pooled(models, options=None):
        ensemble = choose_models(models, options)[-1]
        return hybrid.forecast(steady_counts(), ensemble, horizon=2).table.value

    pair = ("baseline", "sird-persistence")
    assert pooled([*pair, "ensemble"]).equals(pooled(["ensemble"], {"members": pair}))


@pytest.mark.parametrize(
    ("models", "message"),
    [([Ladder(), Ladder()], "Two models"), (Ladder, "not a model"), ("baselin", "'baseline'")],
)
def test_bad_models_are_refused(models, message):
    with pytest.raises(hybrid.HybridError, match=message):
        hybrid.forecast(steady_counts(), models)


def test_a_group_in_another_width_or_case_is_the_same_group():
    dates = pd.date_range("2024-01-06", periods=12, freq="7D")
    ages = ["65+"] * 11 + ["\uff16\uff15+"] + ["Under 65"] * 11 + ["UNDER 65"]
    table = pd.DataFrame({"date": [*dates, *dates], "age_group": ages, "new_cases": range(50, 74)})
    series = hybrid.read(table.assign(region="A")).series
    assert [key.group for key in series] == ["65+", "Under 65"]
