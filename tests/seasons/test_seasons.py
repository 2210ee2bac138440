from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from hybrid.errors import HybridError
from hybrid.periods import MONTH, WEEK
from hybrid.seasons.bounds import Season, current_season, seasons_ahead
from hybrid.seasons.history import History
from hybrid.seasons.intensity import IntensityScale
from hybrid.seasons.peak import SeasonPaths
from hybrid.seasons.standing import Standing
from hybrid.seasons.usual import usual_paths
from hybrid.signals import SIGNALS
from tests.seasons.years import day, history, wave


def test_the_usual_season_has_the_quantiles_of_the_same_month():
    past = history(end="2023-12-31", period=MONTH, noise=0.5)
    drawn = usual_paths(past, 14, 1000, np.random.default_rng(0))
    wanted = np.quantile(past.values.reshape(8, 12), [0.1, 0.5, 0.9], axis=0)
    assert np.quantile(drawn, [0.1, 0.5, 0.9], axis=0)[:, :12] == pytest.approx(wanted, rel=0.01)
    assert np.median(drawn[:, 12:], axis=0) == pytest.approx(wanted[1, :2], rel=0.01)


def test_the_usual_season_needs_a_year():
    with pytest.raises(HybridError, match="earlier year"):
        usual_paths(history(years=0.7), 30, 10, np.random.default_rng(0))


@pytest.mark.parametrize("period", [WEEK, MONTH])
def test_a_season_runs_from_lull_to_lull(period):
    past = history(lambda days: 1 + wave(days, width=70), end="2023-09-30", period=period)
    season = current_season(past)
    assert abs(season.first - day("2023-07-25")) < 31
    assert abs(len(season.steps(past)) - period.a_year) < 1


def test_a_file_shares_its_season_except_across_hemispheres():
    def series(peak):
        return history(lambda days: 1 + 3 * wave(days, peak, 70), end="2023-11-04")

    early, late, third, south = seasons_ahead(
        [series(f"2001-{peak}") for peak in ("01-01", "02-10", "01-20", "07-20")]
    )
    assert early == late == third
    assert early.first < day("2023-10-01") and day("2024-05-01") < early.last
    assert south.first < day("2023-04-01") and day("2023-11-04") < south.last < day("2024-03-01")


def test_at_the_end_of_a_season_the_next_is_meant():
    past = history(lambda days: 1 + 3 * wave(days, width=70), end="2023-07-01")
    assert current_season(past).last < day("2023-08-15")
    assert seasons_ahead([past])[0].last > day("2024-06-01")
    assert seasons_ahead([history(years=0.8)]) == [None]


def test_reported_weeks_count_toward_the_peak_and_the_total():
    past = History(np.array([99, 5, np.nan, 8.0]), WEEK, 700, SIGNALS["cases"])
    paths = np.array([[9, 1, 50], [2, 3, 50], [8, 2, 50], [1, 12, 50.0]])
    season = SeasonPaths.of(
        Season(686, 714),
        past,
        past.period.ends(past.last_day, 1 + np.arange(paths.shape[1])),
        paths,
    )
    assert season.days.tolist() == [686, 693, 700, 707, 714]
    assert season.peak_sizes.tolist() == [9, 8, 8, 12]
    assert season.totals.tolist() == [23, 18, 23, 26]
    assert season.peak_chances.tolist() == [0, 0, 0.375, 0.375, 0.25]
    assert season.chance_passed == 0.375


def test_thresholds_are_those_of_the_moving_epidemic_method():
    rng = np.random.default_rng(0)
    seasons = rng.uniform(0.5, 1.5, (6, 52))
    seasons[:, 20:30] = rng.uniform(50, 150, (6, 10))
    before, peaks = np.sort(seasons[:, :20])[:, -5:], np.log(np.sort(seasons)[:, -5:])
    levels = stats.lognorm(peaks.std(ddof=1), scale=np.exp(peaks.mean())).ppf([0.4, 0.9, 0.975])
    wanted = [stats.norm(before.mean(), before.std(ddof=1)).ppf(0.95), *levels]
    scale = IntensityScale.of(seasons, WEEK)
    assert scale.thresholds == pytest.approx(wanted)
    assert [scale.level(value) for value in (1, 10, 999)] == ["below threshold", "low", "very high"]
    assert scale.chances(np.array([1, 10, 10, 999]))["low"] == 0.5
    cancelled = np.vstack([seasons, seasons[0] / 20])
    assert IntensityScale.of(cancelled, WEEK).thresholds == pytest.approx(wanted)


def test_a_series_without_a_season_or_earlier_years_has_no_intensity():
    assert Standing.of(history(np.ones_like)).intensity is None
    assert Standing.of(history(years=1.5)).intensity is None
    assert not Standing.of(history(years=0.5, end="2024-01-20")).is_record


def test_a_record_is_held_against_earlier_seasons():
    past = history(end="2024-01-20", noise=0)
    assert Standing.of(history(noise=0)).intensity == "below threshold"
    values = past.values.copy()
    values[-2:] = 9, 7.4
    standing = Standing.of(replace(past, values=values))
    assert (standing.intensity, standing.is_record) == ("very high", True)
    assert standing.record == pytest.approx(3.1, abs=0.01)
