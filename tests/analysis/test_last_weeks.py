"""Nothing that a fit says goes against the file's last weeks."""

import numpy as np
import pandas as pd
import pytest

import hybrid
from experiments import known_outbreaks as known
from hybrid.analysis.intervals import Estimate
from hybrid.analysis.last_weeks import Weeks
from hybrid.analysis.stage import against_last_week
from tests.fits import table

pytestmark = pytest.mark.usefixtures("few_replicas")

RISING = {"early growth", "nearing the peak", "near the peak"}
FALLING = {"just past the peak", "declining"}


def weekly(counts):
    dates = pd.date_range("2021-01-02", periods=len(counts), freq="7D")
    return pd.DataFrame({"date": dates, "new_admissions": np.round(counts)})


def wave(weeks, height=20_000):
    return height / np.cosh((np.arange(weeks) - 16) / 5) ** 2


def test_a_fall_after_fast_growth_is_not_called_rising():
    counts = np.round(np.r_[900 * 1.3 ** np.arange(14), 0.78 * 900 * 1.3**13])
    [row] = hybrid.fit_growth(weekly(counts), repair=False).summary().itertuples()
    assert (row.stage, row.quality != "good") == ("unclear", True)
    assert f"had {counts[-1]:,.0f} admissions, after {counts[-2]:,.0f}" in row.description
    assert "ris" not in row.description


def test_no_stage_goes_against_the_last_week():
    rng, stages = np.random.default_rng(0), set()
    for weeks in (11, 12, 13, 14, 16, 20, 21, 22):
        counts = rng.poisson(wave(weeks))
        counts[-1] = counts[-1] if weeks % 3 == 0 else counts[-2] * rng.choice([0.78, 0.87, 1.15])
        [row] = hybrid.fit_growth(weekly(counts), repair=False).summary().itertuples()
        change = counts[-1] / counts[-2] - 1
        assert not (row.stage in RISING and change < -0.1)
        assert not (row.stage in FALLING and change > 0.1)
        assert f"had {counts[-1]:,} admissions, after {counts[-2]:,} " in row.description
        stages.add(row.stage)
    assert stages & RISING
    assert stages & FALLING


@pytest.mark.parametrize(
    ("stage", "counts", "is_against"),
    [
        ("near the peak", [5300, 3800, 3700], True),
        ("near the peak", [5300, 5000, 4800], False),
        ("near the peak", [9, 7, 4], False),
        ("nearly over", [5000, 1300, 1200], True),
        ("nearly over", [5000, 200, 300], False),
        ("declining", [4000, 4900, 5000], True),
    ],
)
def test_a_stage_must_suit_the_last_weeks_level(stage, counts, is_against):
    weeks = Weeks("cases", pd.Timestamp("2021-05-01"), np.array(counts), np.array(counts))
    assert any(against_last_week(stage, Estimate(-30, 2, -35, -25), weeks)) == is_against


def test_an_estimated_week_is_not_passed_off_as_reported():
    counts = np.round(wave(14) * np.r_[np.ones(13), 0.4])
    [row] = hybrid.fit_growth(weekly(counts), incomplete=7).summary().itertuples()
    assert "had an estimated" in row.description
    assert f"({counts[-1]:,.0f} reported)" in row.description


def test_a_waves_size_leaves_out_the_earlier_ones(cli, tmp_path):
    first, second = np.round(wave(33)), np.round(wave(60, 5000))
    weekly(np.r_[first, second[:24]]).to_csv(tmp_path / "in.csv", index=False)
    done = cli("fit", "growth", tmp_path / "in.csv", "--no-report", "--out", tmp_path)
    over, current = pd.read_csv(tmp_path / "summary.csv").itertuples()
    assert over.wave_size == pytest.approx(first.sum(), rel=0.001)
    assert f"had {over.wave_size:,.0f} admissions" in over.description
    assert over.wave_so_far + current.wave_so_far == first.sum() + second[:24].sum()
    assert current.wave_size == pytest.approx(second.sum(), rel=0.02)
    assert current.final_size == pytest.approx(first.sum() + second.sum(), rel=0.01)
    assert f"{current.wave_size:,.0f} (" in done.out
    assert f"{current.final_size:,.0f}" not in done.out


def test_the_latest_phase_owns_up_to_a_turn():
    new = 200 * np.exp(0.03 * np.arange(70))
    new[-7:] = 0.8 * new[-14:-7]
    fit = hybrid.fit_phases(table(new.cumsum()), periods="2021-01-30:2021-12-31")
    [row] = fit.summary().itertuples()
    assert row.weekly_growth > 0
    assert "cases fell from" in row.doubts


def test_a_reported_share_is_withheld_while_the_last_week_is_the_highest():
    new = 0.1 * known.sir_infections(2.5, 150)
    new = new[: new.argmax() + 15]
    new[-7:] = new.max()
    fit = hybrid.fit_underreporting(table(new.cumsum()), repair=False)
    assert "may not have peaked" in fit.summary().doubts.item()
