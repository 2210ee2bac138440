"""Fits of the right model are good, and each kind of wrong answer is caught."""

import json

import numpy as np
import pandas as pd
import pytest

import hybrid
from experiments import known_outbreaks as known
from hybrid.analysis.quality import grade, misfit
from tests.fits import simulated, table
from tests.outbreaks import sird_outbreak

pytestmark = pytest.mark.usefixtures("few_replicas")

WAVE = np.diff(known.growth_curve("logistic", np.arange(141)))


def only(fit):
    [row] = fit.summary().itertuples()
    return row


def sir_table(reported_share_of_recoveries=1.0):
    truth = sird_outbreak(np.tile([[0.13], [0.1], [0]], 40), infected=5000)
    return table(truth.cases, recovered=reported_share_of_recoveries * truth.recovered)


@pytest.mark.parametrize("mean", [0.3, 3, 3000])
def test_neither_chance_nor_weekdays_count_as_misfit(mean):
    rng, weekdays = np.random.default_rng(0), np.tile([1.4, 1.4, 1.4, 1.4, 1.4, 0, 0], 8)
    grades = [
        grade(list(misfit("cases", np.full(56, mean), rng.poisson(mean * weekdays), 1)))
        for _ in range(200)
    ]
    assert grades.count("good") >= 196


@pytest.mark.parametrize(
    ("fitted", "expected"),
    [(105, "good"), (115, "doubtful"), (186, "poor"), (np.linspace(0, 200, 56), "poor")],
)
def test_a_wrong_total_or_a_wrong_shape_is_caught(fitted, expected):
    doubts = misfit("cases", fitted + np.zeros(56), np.full(56, 100), 1)
    assert grade(list(doubts)) == expected


def test_the_right_model_is_good_in_every_analysis():
    fits = [
        hybrid.fit_growth(table(np.random.default_rng(0).poisson(WAVE).cumsum())),
        hybrid.fit_compartments(simulated("SIR", 24), models="SIR"),
        hybrid.fit_underreporting(table(np.cumsum(0.1 * known.sir_infections(2.5, 150)))),
        hybrid.fit_phases(sir_table(), periods="2021-01-10:2021-02-10"),
    ]
    assert [(only(fit).quality, only(fit).doubts) for fit in fits] == [("good", "")] * 4
    assert json.loads(fits[0].to_json())["verdict"] == ""


def test_a_curve_that_misses_a_rebound_gives_no_stage():
    new = np.r_[WAVE[:100], np.linspace(WAVE[100], 0.6 * WAVE.max(), 25)]
    row = only(hybrid.fit_growth(table(new.cumsum()), waves="2021-01-01:2021-12-31"))
    assert (row.stage, row.quality) == ("unclear", "poor")
    assert f"had {np.round(new.cumsum())[[-8, -1]] @ [-1, 1]:,.0f} cases" in row.description


def test_the_closest_model_is_not_called_best_if_it_misses_a_series(cli, tmp_path):
    data = simulated("SIDR", 20)
    data.to_csv(tmp_path / "in.csv", index=False)
    done = cli("fit", "compartments", tmp_path / "in.csv", "--model=SIR", "--out", tmp_path)
    [row] = json.loads((tmp_path / "fit.json").read_text())["summary"]
    assert (row["model"], row["quality"]) == ("SIR", "poor")
    assert f"0 deaths where the data has {np.ptp(data.deaths):,.0f}" in row["doubts"]
    assert "poor none" in " ".join(done.out.split())
    assert "result is withheld" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_r0_from_late_recoveries_is_withheld(cli, tmp_path):
    sir_table(0.3).to_csv(tmp_path / "in.csv", index=False)
    period = ["--period", "2021-01-10:2021-02-10"]
    done = cli("fit", "phases", tmp_path / "in.csv", *period, "--out", tmp_path)
    [row] = pd.read_csv(tmp_path / "summary.csv").itertuples()
    assert row.quality == "poor"
    assert row.r0 > 3
    assert row.weekly_growth == pytest.approx(np.expm1(7 * 0.03), abs=0.06)
    assert "Recoveries that come late" in done.err
    for shown in (done.out, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert f"{row.r0:.2f} " not in shown


def test_the_reported_share_needs_a_peak_and_a_first_wave():
    wave = 0.1 * known.sir_infections(2.5, 150)
    early = only(hybrid.fit_underreporting(table(wave[: wave.argmax() - 25].cumsum())))
    assert early.quality == "poor"
    both = hybrid.fit_underreporting(table(np.cumsum([*wave, *wave]))).summary()
    assert both.doubts.str.contains("counted before").tolist() == [False, True]


def test_admissions_are_called_admissions():
    data = table(np.cumsum(10 * WAVE), admissions=np.cumsum(WAVE))
    row = only(hybrid.fit_growth(data, series="admissions"))
    assert (row.series, row.final_size) == ("admissions", pytest.approx(WAVE.sum(), rel=0.01))
    assert " admissions, after" in row.description
    phases = hybrid.fit_phases(data.drop(columns="cases"), periods="2021-02-01:2021-03-01")
    assert "takes admissions for all infections" in only(phases).doubts


def test_an_incomplete_last_week_is_not_taken_for_the_peak():
    new = 20 * np.exp(0.05 * np.arange(70)) * np.r_[np.ones(63), np.linspace(0.7, 0.1, 7)]
    row = only(hybrid.fit_growth(table(new.cumsum()), incomplete=7))
    assert row.stage in ("early growth", "nearing the peak", "near the peak")
    assert "nowcast" in row.doubts


def test_real_fits_that_mislead_are_qualified(data_dir):
    data = hybrid.read(data_dir / "cases-brazil-states.csv", region=["MA", "PB"])
    deaths = only(hybrid.fit_growth(data.select("MA"), series="deaths", origin="2020-07-16"))
    assert (deaths.stage, deaths.quality) == ("near the peak", "doubtful")
    december = only(hybrid.fit_phases(data.select("PB"), periods="2020-11-29:2020-12-31"))
    assert december.quality == "poor"
