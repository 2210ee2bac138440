from dataclasses import replace

import numpy as np
import pytest

import hybrid
from hybrid.epidemic.sird import simulate
from hybrid.forecasters.views.rates import LogRates
from tests.forecasters.reports import forecast, outbreak_from, reports, same_paths
from tests.outbreaks import outbreak_of, sird_outbreak

COUNTS = ["cases", "recovered", "deaths"]


def brief(name="sird-lstm-multi", **options):
    forecaster = hybrid.model(name, **options)
    if "lstm" in name:
        forecaster.learner = replace(forecaster.learner, most_steps=20)
    return forecaster


def with_lump(table):
    table.loc[97:, "cases"] += 8000
    return table


def with_silent_end(table):
    table.loc[96:, COUNTS] = table.loc[95, COUNTS].to_numpy(float)
    return table


def with_frozen_recoveries(table):
    table.loc[80:, "recovered"] = table["recovered"][80]
    return table


MESSES = {
    "weekly": lambda table: table[1::7],
    "zero deaths": lambda table: table.assign(deaths=0),
    "cases only": lambda table: table[["date", "cases"]],
    "nobody active": lambda table: table.assign(recovered=table["cases"] - table["deaths"]),
    "lump": with_lump,
    "silent end": with_silent_end,
    "frozen recoveries": with_frozen_recoveries,
}


@pytest.mark.parametrize("name", ["sird-lstm-multi", "direct-lstm-multi"])
@pytest.mark.parametrize("mess", MESSES)
def test_messy_reports_neither_explode_nor_collapse(name, mess):
    prediction = forecast(brief(name), outbreak_from(MESSES[mess](reports())))
    low, median, high = prediction.quantiles["weekly_cases"][-1, [1, 11, 21]]
    happened = reports(114)["cases"].diff(7).iloc[-1]
    assert 0.5 < median / happened < 2
    assert 1.1 * low < high < 10 * happened


def test_an_ended_outbreak_stays_low_but_may_return():
    cases = np.round(5000 / (1 + np.exp(-(np.arange(200) - 50) / 7)))
    weekly = forecast(brief(), outbreak_of(cases), 30, 400).quantiles["weekly_cases"][-1]
    assert weekly[11] == 0
    assert 0 < weekly[-2] < 50


def test_a_year_ahead_stays_near_the_counts_seen():
    prediction = forecast(brief(), outbreak_from(reports()), 365, 10)
    assert np.median(prediction.samples["weekly_cases"][:, -1]) < 10 * 7000


def test_deaths_follow_a_rise_in_cases_that_has_yet_to_reach_them():
    daily = np.concatenate([np.full(92, 1000.0), np.full(8, 2000.0)])
    outbreak = outbreak_of(daily.cumsum(), deaths=20 * np.arange(1, 101), population=1e8)
    deaths = forecast(brief(), outbreak).quantiles["weekly_deaths"][-1, 11]
    assert deaths > 1.2 * 140


def test_deaths_rise_less_than_in_proportion_to_a_surge_of_cases():
    daily = np.concatenate([np.full(95, 1000.0), np.full(5, 10_000.0)])
    outbreak = outbreak_of(daily.cumsum(), deaths=20 * np.arange(1, 101), population=1e9)

    def deaths_in_a_month(view):
        level = np.tile([0, 0, view.series(outbreak)[-8, 2]], (30, 1))
        cases, _, deaths = view.course(outbreak, level, np.zeros((1, 30, 3))).flows[:, 0]
        return cases[4:25].mean() / 1000, deaths[-1] / 20

    surge, deaths = deaths_in_a_month(LogRates().at_version(1))
    assert deaths == pytest.approx(surge, rel=0.1)
    assert deaths_in_a_month(LogRates())[1] == pytest.approx(surge**0.7, rel=0.1)


def test_the_rates_of_a_hybrid_replay_its_flows():
    outbreak, view = outbreak_from(reports()), LogRates()
    held = np.tile(view.series(outbreak)[-1], (10, 1))
    course = view.course(outbreak, held, np.random.default_rng(0).normal(0, 0.2, (5, 10, 3)))
    states = simulate(outbreak.compartments[:, -1], course.rates)
    assert states[3] - outbreak.deaths[-1] == pytest.approx(course.flows[2].cumsum(axis=1), 1e-4)


@pytest.mark.parametrize(
    ("name", "preset"), [("sird-persistence", None), ("sird-lstm-single", "paper")]
)
def test_constant_rates_are_carried_on(name, preset):
    rates = np.tile([[0.12], [0.09], [0.002]], 74)
    prediction = forecast(brief(name, preset=preset), sird_outbreak(rates[:, :60]), samples=400)
    assert np.median(prediction.paths.rates[..., -1], axis=1) == pytest.approx(rates[:, 0], 1e-3)
    truth = sird_outbreak(rates).infected[-1]
    assert prediction.quantiles["infected"][-1, 11] == pytest.approx(truth, 0.03)


def test_the_papers_direct_model_continues_a_straight_line():
    days = np.arange(1, 81)
    outbreak = outbreak_of(100 * days, 60 * days, 2 * days)
    prediction = forecast(hybrid.model("direct-lstm-multi", preset="paper"), outbreak)
    assert prediction.quantiles["infected"][-1, 11] == pytest.approx(38 * 94, 0.02)


def test_derived_recoveries_leave_the_last_two_weeks_cases_infected():
    samples = forecast(brief(), outbreak_from(reports()[["date", "cases"]]), 21).samples
    recent = samples["cases"][:, 20] - samples["cases"][:, 6]
    assert np.median(samples["infected"][:, 20] / recent) == pytest.approx(1, abs=0.03)


def test_only_a_later_origin_of_the_same_region_builds_on_a_fit():
    def after(first, second):
        forecaster = brief()
        forecast(forecaster, first)
        return forecast(forecaster, second)

    earlier, later = outbreak_from(reports(97)), outbreak_from(reports(100))
    fresh = forecast(brief(), later)
    assert not same_paths(after(earlier, later), fresh)
    assert same_paths(after(replace(earlier, region="Elsewhere"), later), fresh)
    forecaster = brief()
    for outbreak in (earlier, later):
        forecast(forecaster, outbreak)
    assert same_paths(forecast(forecaster, later), fresh)


def test_a_learner_that_cannot_fit_is_named_in_the_notes():
    notes = forecast(hybrid.model("sird-arima"), outbreak_from(reports(12))).paths.notes
    assert "so the last value of beta is held" in notes[0]


def test_an_unknown_preset_is_refused():
    with pytest.raises(hybrid.HybridError, match="Give 'paper'"):
        hybrid.model("sird-arima", preset="papr")


@pytest.mark.parametrize("name", ["sird-lstm-multi", "direct-lstm-multi"])
def test_large_errors_do_not_compound_without_bound(name):
    outbreak, view = replace(outbreak_from(reports()), population=1e9), hybrid.model(name).view
    held = np.tile(view.series(outbreak)[-1], (30, 1))
    central, highest = view.course(
        outbreak, held, np.ones((2, 30, 3)) * [[[0, 0, 0]], [[5, 0, 0]]]
    ).flows[0]
    assert 10 < highest[-1] / central[-1] < 25
