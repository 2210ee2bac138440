"""Comparing with a hub's teams, on what they saw."""

import numpy as np
import pandas as pd
import pytest
import scoringrules

import hybrid
from tests.counts import Ladder, LastWeek
from tests.evaluation.cases import standings
from tests.hubs import toy
from tests.hubs.toy import add_team, saturday_hub, wednesday_hub, weekly


def compare(hub, model=None, **options):
    return hybrid.compare(
        hub, model or LastWeek("ours"), **{"against": hub / "model-output"} | options
    )


def ours(comparison):
    return comparison.scores.query("model_id == 'ours'")


@pytest.mark.parametrize("loose", [False, True])
def test_we_see_the_release_of_the_deadline_and_no_other(tmp_path, loose):
    hub = saturday_hub(tmp_path / "hub", toy.releases(weekly(value=lambda week: 700 + 70 * week)))
    path = add_team(hub, "a-team", "2025-02-08", 700)
    against = path.rename(tmp_path / path.name) if loose else hub
    comparison = compare(hub, against=against, nowcast=False)
    assert set(ours(comparison).origin_date) == {pd.Timestamp("2025-02-01")}
    assert list(ours(comparison)["median"]) == pytest.approx([0.7 * (700 + 70 * 17)] * 4)
    assert not any("flatters" in note for note in comparison.notes)


@pytest.mark.parametrize("loose", [False, True])
def test_the_week_that_was_over_but_not_out_reaches_no_forecast(tmp_path, loose):
    def forecasts(factor):
        ili = weekly("2024-10-06", value=lambda week: 35.5 + week)
        ili.loc[ili.date >= "2025-02-09", "value"] *= factor
        hub = wednesday_hub(tmp_path / "hub", ili)
        path = add_team(hub, "a-team", "2025-02-12", 40, "ILI incidence")
        against = path.rename(tmp_path / path.name) if loose else hub / "model-output"
        comparison = compare(hub, [LastWeek("ours"), "baseline"], against=against)
        assert any("flatters" in note for note in comparison.notes)
        assert set(comparison.scores.group) == {"ILI incidence"}
        assert list(ours(comparison).observed[:2]) == pytest.approx([53.5 * factor, 54.5 * factor])
        assert list(ours(comparison)["median"]) == pytest.approx([52.5] * 4, rel=0.01)
        return comparison.forecasts

    pd.testing.assert_frame_equal(forecasts(1), forecasts(5))


def test_patchy_teams_are_ranked_pairwise(cli, tmp_path):
    """One team errs by a tenth, in the large location only; another by half, in the small one."""
    table = weekly()
    hub = saturday_hub(tmp_path, table.assign(value=np.where(table.location == "01", 70, 7000)))
    add_team(hub, "a-large", "2025-02-08", 7700, locations=["02"])
    add_team(hub, "a-small", "2025-02-08", 105, locations=["01"])
    (hub / "model-output/a-small/2025-02-15-a-small.csv").write_text("not,a,forecast\n1,2,3\n")
    comparison = compare(hub, LastWeek("ours", 1.2), reference="ours")
    assert any("Left out 1 of 3 files" in note for note in comparison.notes)
    board = standings(comparison, "weekly_admissions")
    assert board["rank"].to_dict() == {"a-large": 1, "ours": 2, "a-small": 3}
    expected = np.array([0.5 ** (1 / 2), 0.8 ** (1 / 3), 2.5 ** (1 / 2)])
    assert list(board.pairwise_wis) == pytest.approx(expected / expected[1])
    options = ["--model", "baseline", "--jobs", 1, "--out", tmp_path / "out"]
    done = cli("compare", "--against", hub / "model-output", *options)
    assert done.code == 0 and "ranked by pairwise relative skill" in done.out
    assert "did best of the 3 models" in (tmp_path / "out/report.html").read_text()


def test_all_are_scored_on_the_levels_that_all_teams_give(tmp_path):
    hub, levels = saturday_hub(tmp_path), np.array([0.125, 0.4, 0.9])
    add_team(hub, "a-few", "2025-02-08", 690, levels=levels)
    add_team(hub, "a-many", "2025-02-08", 680, levels=[*levels, 0.5, 0.99])
    board = standings(compare(hub, Ladder()), "weekly_admissions")
    for model, quantiles in {"ladder": 1400 * levels, "a-many": np.full(3, 680.0)}.items():
        expected = scoringrules.crps_quantile(700, quantiles, levels, backend="numpy")
        assert board.wis[model] == pytest.approx(expected, rel=0.01)
    assert board.coverage_95.isna().all()


def test_a_target_is_named_where_it_cannot_be_told(tmp_path):
    hub = wednesday_hub(tmp_path)
    add_team(hub, "a-team", "2025-02-12", 40, "ILI incidence")
    data = weekly("2024-10-06", value=lambda week: 35.5).rename(columns={"value": "rate"})
    options = {"against": hub, "model": "baseline"}
    with pytest.raises(hybrid.HybridError, match="ILI incidence=weekly_rate"):
        hybrid.compare(data, **options)
    board = standings(
        hybrid.compare(data, target="ILI incidence=weekly_rate", **options), "weekly_rate"
    )
    assert board.wis["a-team"] == pytest.approx(4.5)


def test_score_takes_any_forecasts_and_spares_what_is_filling_in(tmp_path):
    hub = saturday_hub(tmp_path, toy.releases(weekly(count=20)))
    add_team(hub, "a-team", "2025-02-08", 690)
    with pytest.warns(UserWarning, match="2 forecasts that are of days that are still filling in"):
        scores = hybrid.score(hub / "model-output", hub)
    assert scores.groupby("horizon").wis.mean().to_dict() == pytest.approx({0: 10, 7: 10})
    forecast = hybrid.forecast(weekly(count=18), Ladder(), horizon=7, counts="new")
    scores = hybrid.score(forecast, weekly(), target="weekly_cases", counts="new")
    assert list(scores["median"]) == pytest.approx([700, 700]) and set(scores.coverage_50) == {1}


def test_revised_weeks_are_seen_as_first_released_and_nowcasts_are_scored(tmp_path):
    table = toy.releases(weekly(value=lambda week: 700 + 70 * week))
    table.loc[table.as_of == "2025-02-19", "as_of"] = pd.Timestamp("2025-02-26")  # A week skipped.
    options = {"origins": "2025-02-01:2025-02-15", "horizon": 7, "target": "weekly_cases"}
    options["counts"] = "new"  # They never fall, and would pass for running totals.
    plain = hybrid.compare(
        table.drop_duplicates(["location", "date", "as_of"], keep="last"),
        LastWeek("ours"),
        nowcast=False,
        **options,
    )
    assert list(ours(plain)["median"][:3]) == pytest.approx([0.7 * 1890, 0.7 * 1960, 0.7 * 1960])
    assert any("first release" in note for note in plain.notes) and plain.nowcast_scores.empty
    comparison = hybrid.compare(toy.releases(weekly()), "baseline", **options)
    errors = comparison.nowcast_scores.query("horizon == 0").groupby("model_id").wis.mean()
    assert errors["as reported"] == pytest.approx(210) and errors["nowcast"] < 30
    comparison.save(tmp_path)
    assert "<h2>Nowcasts" in (tmp_path / "report.html").read_text()
    assert len(pd.read_csv(tmp_path / "nowcast_scores.csv")) == 2 * 2 * 3 * 4


def test_the_covid_hubs_ensemble_is_scored_as_its_own_files_say(data_dir):
    hub = data_dir / "hubs/covid"
    scores = hybrid.score(hub / "model-output", hub)
    rows = pd.concat(
        pd.read_csv(path, dtype={"location": str}) for path in hub.glob("model-output/*/*.csv")
    )
    truth = pd.read_parquet(hub / "target-data/time-series.parquet").astype(
        {"target_end_date": str}
    )
    rows = rows.merge(truth[truth.as_of == truth.as_of.max()])
    error, level = rows.observation - rows.value, rows.output_type_id
    assert scores.wis.mean() == pytest.approx(
        2 * np.maximum(level * error, (level - 1) * error).mean()
    )
