"""The week and the size of the season's peak, in a submission and among the teams."""

import numpy as np
import pandas as pd
import pytest
import scoringrules

import hybrid
from tests.counts import Ladder, LastWeek
from tests.hubs import toy
from tests.hubs.test_against import compare
from tests.hubs.test_derived import DAY, HILL, SEASON, add_rows
from tests.hubs.test_submitting import edit_tasks, submit
from tests.hubs.toy import valid_rows, weekly
from tests.jobs.folders import write_job

WEEK, SIZE = "peak week inc flu hosp", "peak inc flu hosp"
OURS = f"{SEASON[0]}:{SEASON[-1]}"
# 700 a week up to 2025-02-01, but 1,050 on 2024-12-21 and, before the season, 2,000.
BUMP = weekly(count=18, value=lambda week: {2: 2000, 11: 1050}.get(week, 700))


def peak_hub(folder, table=BUMP, weeks=SEASON):
    def add_week(tasks):
        pmf = {"output_type_id": {"required": weeks}, "value": {"type": "double", "maximum": 1}}
        days = {"reference_date": toy.weeks("2025-01-04", 20)}
        tasks.append(toy.task(WEEK, "count", days, None, None, {"pmf": pmf}))
        tasks[-1]["target_metadata"][0]["is_step_ahead"] = False

    edit_tasks(hub := toy.saturday_hub(folder, table), add_week)
    return hub


def answers(table, target, location="01"):
    rows = table[(table.target == target) & (table.location == location)]
    return rows.set_index("output_type_id").value


@pytest.mark.parametrize("is_saved", [False, True])
def test_reported_weeks_and_paths_both_count_toward_the_peak(tmp_path, is_saved):
    """Each path stays at one level from 0 to 1,400, so a quarter of them pass 1,050."""
    hub, made = peak_hub(tmp_path / "hub"), []
    if is_saved:  # It has its own names of the places and of the signal.
        data = BUMP.replace({"01": "Northland", "02": "Southland"})
        forecast = hybrid.forecast(data, Ladder(), season=OURS, counts="new")
        forecast.save(tmp_path / "made", report=False)
        made = [tmp_path / "made"]
    done = submit(hub, *made, model="ladder" if is_saved else Ladder())
    rows = valid_rows(hub, "us-hybrid")
    assert (
        rows[rows.target.isin([WEEK, SIZE])][["horizon", "target_end_date"]].isna().all(axis=None)
    )
    assert list(answers(done.table, SIZE)) == pytest.approx([1050] * 4 + [1365], abs=1)
    assert (answers(done.table, SIZE) % 1 == 0).all()
    chances = answers(done.table, WEEK)
    assert list(chances.index) == SEASON and chances.min() > 0
    assert chances["2024-12-21"] == pytest.approx(0.75, abs=0.002)
    assert chances[DAY:].sum() == pytest.approx(0.25, abs=0.002)
    assert not any("peak" in warning for warning in done.warnings)
    assert len(done.plot().axes) == 2 and SIZE in set(done.summary().target)


def test_a_peak_sees_nothing_later_and_allows_for_revisions(tmp_path):
    """The last week is reported as 840 and will be 1,200, over the 1,180 of the week before."""
    table = toy.releases(HILL)
    first = submit(peak_hub(tmp_path, table), round="2025-02-22", model=LastWeek(factor=0.5)).table
    assert answers(first, SIZE)[0.5] == pytest.approx(1200, rel=0.01)
    assert answers(first, WEEK).idxmax() == "2025-02-15"
    table.loc[table.as_of > "2025-02-19", "value"] *= 3
    again = submit(peak_hub(tmp_path, table), round="2025-02-22", model=LastWeek(factor=0.5)).table
    pd.testing.assert_frame_equal(first, again)


def test_a_peak_is_still_given_once_the_season_is_over(tmp_path):
    table = submit(peak_hub(tmp_path, HILL), round="2025-04-19").table
    assert answers(table, WEEK)["2025-02-15"] > 0.99 and set(answers(table, SIZE)) == {1200}


@pytest.mark.parametrize("season", [None, "2024-10-05:2025-04-05"])
def test_a_forecast_of_another_season_or_none_gives_no_peak(tmp_path, season):
    forecast = hybrid.forecast(BUMP, "baseline", season=season, counts="new")
    left_out = submit(peak_hub(tmp_path), forecast).left_out
    assert OURS in left_out[WEEK] and OURS in left_out[SIZE]


def test_a_place_that_has_stopped_gets_no_peak_and_one_that_began_late_a_warning(tmp_path):
    done = submit(peak_hub(tmp_path, BUMP[(BUMP.location == "01") | (BUMP.date < "2024-11-20")]))
    assert set(done.table.query("target == @SIZE").location) == {"01"}
    done = submit(peak_hub(tmp_path, BUMP[(BUMP.location == "01") | (BUMP.date > "2025")]))
    assert any("02" in warning and "within the season" in warning for warning in done.warnings)


def test_a_round_of_an_earlier_season_gets_its_own_weeks(tmp_path):
    done = submit(peak_hub(tmp_path, weeks=toy.weeks("2025-11-22", 20)))
    assert list(answers(done.table, WEEK).index) == SEASON
    assert any("another season" in warning for warning in done.warnings)


def test_a_job_answers_the_peaks_in_each_round(tmp_path):
    hub = peak_hub(tmp_path / "hub")
    job = write_job(tmp_path, source=[], hub="hub", name="us-job")
    assert not hybrid.run(job, backfill="2025-01-18").failures
    sizes = valid_rows(hub, "us-job").query("target == @SIZE")
    assert sizes.reference_date.nunique() == 3 and sizes.value.min() == 1050


def test_a_backfilled_round_gets_the_peak_of_its_own_season(tmp_path):
    table = pd.concat(
        [BUMP, weekly("2025-06-07", 1), weekly("2025-09-06", 1), weekly("2025-12-06", 2)]
    )
    hub = peak_hub(tmp_path / "hub", table, toy.weeks("2025-11-22", 20))

    def add_round(tasks):
        for ids in (task["task_ids"] for task in tasks):
            ids["reference_date"]["optional"].append("2025-12-20")
            if ends := ids["target_end_date"]["optional"]:
                ends += toy.weeks("2025-12-13", 5)

    edit_tasks(hub, add_round)
    hybrid.run(write_job(tmp_path, source=[], hub="hub", name="us-job"), backfill="2025-02-01")
    paths = sorted(hub.glob("model-output/us-job/*.csv"))
    firsts = [answers(pd.read_csv(path, dtype=str), WEEK).index[0] for path in paths]
    assert [firsts[0], firsts[-1]] == ["2024-11-23", "2025-11-22"]


def test_our_peaks_are_ranked_with_the_teams(tmp_path):
    """Ours stay at half of the 1,160 of 2025-02-01, two weeks before the peak of 1,200."""
    hub = peak_hub(tmp_path, HILL)
    toy.add_team(hub, "a-team", DAY, 700)
    add_rows(hub, "a-team", WEEK, "pmf", dict.fromkeys(SEASON, 0) | {"2025-02-22": 1})
    add_rows(hub, "a-team", SIZE, "quantile", dict.fromkeys(toy.LEVELS, 1000))
    board = compare(hub, LastWeek("ours", 0.5), reference="a-team").derived_leaderboard()
    ours = board.query("model_id == 'ours'").set_index("target")
    assert ours["rank"].to_dict() == {"peak_size": 1, "peak_week": 2}
    assert np.allclose(ours.relative, [40 / 200, 2 / 1], atol=0.01)


@pytest.mark.parametrize(
    ("role", "step", "season", "origin"),
    [
        ("new_cases", "7D", "2024-03-02:2024-03-30", "2024-03-09"),
        ("new_cases", "ME", "2024-03-31:2024-07-31", "2024-04-30"),
        ("occupancy", "D", "2024-03-02:2024-03-30", "2024-03-09"),
    ],
)
def test_a_season_is_scored_without_a_hub(role, step, season, origin):
    """Its five periods are 100, 100, 300, 100 and 100, and the forecast knows the first two."""
    days = pd.date_range("2022-01-01", "2024-12-31", freq=step)
    is_peak = days.month == 5 if step == "ME" else (days > "2024-03-09") & (days <= "2024-03-16")
    data = pd.DataFrame({"date": days, role: np.where(is_peak & (days.year == 2024), 300, 100)})
    scores = hybrid.compare(data, "baseline", season=season).derived_scores
    assert scores.origin_date.nunique() == 5
    rows = hybrid.forecast(data, "baseline", season=season, origin=origin).season
    scores = scores[scores.origin_date == origin].set_index("target")
    chances = rows.query("target == 'peak_week'").value.cumsum()
    assert scores.rps["peak_week"] == pytest.approx(((chances - [0, 0, 1, 1, 1]) ** 2).sum())
    assert scores.observed["peak_size"] == 300
    sizes = rows.query("target == 'season_total'")
    levels = sizes.output_type_id.astype(float).to_numpy()
    expected = scoringrules.crps_quantile(700, sizes.value.to_numpy(), levels, backend="numpy")
    assert scores.wis["season_total"] == pytest.approx(expected)


class Joint(LastWeek):
    """It is shown the regions that were not chosen, and those have a say in `auto`."""

    def study(self, outbreaks, horizon, seed):
        return self


def test_all_models_answer_the_same_season_and_a_wrong_one_is_refused():
    data = pd.concat(
        weekly(
            "2021-01-02", 160, lambda week, lag=lag: 500 + 400 * np.cos((week - lag) / 8.3), place
        )
        for place, lag in {"A": 0, "B": 8, "C": 8}.items()
    ).round()
    options = {"region": "A", "counts": "new", "origins": "2022-12-03"}
    board = hybrid.compare(
        data, [Joint(), "baseline"], season="auto", **options
    ).derived_leaderboard()
    assert len(board) == 6 and board["rank"].notna().all()
    with pytest.raises(hybrid.HybridError, match="2022-11-05:2023-03-04"):
        hybrid.compare(data, "baseline", season="2022-11-04:2023-03-04", **options)
