import numpy as np
import pandas as pd
import pytest

import hybrid
from experiments import known_outbreaks as known
from tests.fits import simulated, table

pytestmark = pytest.mark.usefixtures("few_replicas")


def test_growth_finds_each_wave_and_its_peak_in_weekly_counts():
    wave = np.diff(known.growth_curve("logistic", np.arange(141)))
    summary = hybrid.fit_growth(table(np.cumsum([*wave, *2 * wave]))[6::7]).summary()
    peaks = (summary.inflection - known.FIRST_DAY).dt.days
    assert peaks.tolist() == pytest.approx([74.4, 214.4], abs=1)
    assert summary.stage.tolist() == ["over", "nearly over"]
    assert summary.final_size.iloc[1] == pytest.approx(60_000, rel=0.01)


def test_growth_calls_level_counts_steady():
    summary = hybrid.fit_growth(table(50 * np.arange(1, 41))).summary()
    assert summary.stage.tolist() == ["steady"]


@pytest.mark.parametrize("name", ["growth", "compartments", "underreporting", "phases"])
@pytest.mark.parametrize(
    ("cases", "message"),
    [([0] * 30, "no growth"), ([40] * 30, "no growth"), ([1, 9, 40, 90], "Too few points")],
)
def test_hopeless_series_get_a_clear_message(name, cases, message):
    with pytest.raises(hybrid.HybridError, match=message):
        getattr(hybrid, f"fit_{name}")(table(cases))


def test_a_parameter_without_effect_is_flagged_and_a_fixed_one_is_held():
    fit = hybrid.fit_compartments(simulated("SIDR"), models="saidr", fixed={"alpha": 0.92})
    found = fit.tables["parameters"].set_index("parameter")
    assert found.index[found.warning != ""].tolist() == ["mu", "eta", "sigma"]
    assert fit.notes.note.str.contains("cannot identify").sum() == 3
    assert found.loc["alpha", ["low", "high"]].tolist() == pytest.approx([0.92, 0.92])
    assert fit.tables["models"].parameters.tolist() == [6]
    # Such parameters must not stall the refits of the others.
    past = fit.tables["past_parameters"].query("parameter == 'beta'")
    assert past.estimate.to_numpy() == pytest.approx(0.6, rel=0.1)


def test_refits_at_past_days_know_nothing_of_later_ones():
    plain = simulated("SIR", 24)
    surge = plain.assign(cases=plain.cases + 60 * np.maximum(plain.index - 19, 0))
    first, second = (
        hybrid.fit_compartments(data, models="SIR", repair=False).tables["projections"]
        for data in (plain, surge)
    )
    before = first.date <= plain.date[19]
    assert first.rmse_fit[before].tolist() == pytest.approx(second.rmse_fit[before].tolist())
    assert (second.rmse_projection != first.rmse_projection)[before].all()
    assert first.rmse.tolist() == pytest.approx((first.rmse_fit + first.rmse_projection).tolist())


def test_models_with_deaths_need_deaths():
    data = simulated("SIR", 16).drop(columns="deaths")
    fit = hybrid.fit_compartments(data, models=["SIR", "SIDR"])
    assert fit.tables["models"].model.tolist() == ["SIR"]
    assert fit.notes.note.str.contains("SIDR cannot be compared").any()


def test_a_fit_on_a_bound_says_so():
    data = table(np.cumsum(0.1 * known.sir_infections(9, 40)))
    fit = hybrid.fit_underreporting(data)
    assert fit.summary().on_bound.tolist() == ["r0"]
    assert fit.notes.note.str.contains("sits on a bound of r0").any()


def test_sturges_periods_and_the_surveys_ratio():
    data = table(1000 + 100 * np.arange(70))
    survey = pd.DataFrame({"date": ["2021-01-11", "2030-01-01"], "prevalence": 0.01})
    fit = hybrid.fit_phases(data, survey=survey)
    assert fit.summary().start.tolist() == data.date[::10].tolist()
    assert fit.tables["survey"].ratio.tolist() == [5.0]
    assert fit.notes.note.str.contains("2030-01-01").any()


def test_amazonas_agrees_with_an_independent_fit(data_dir):
    data = hybrid.read(data_dir / "cases-brazil-states.csv", region="AM")
    waves = ["2020-03-13:2020-06-27", "2020-11-08:2021-03-28", "2021-11-03:2022-04-12"]
    found = hybrid.fit_underreporting(data, waves=waves, preset="paper").summary()
    assert found.r0.tolist() == pytest.approx([3.11, 3.03, 2.95], abs=0.01)
    assert found.rho.tolist() == pytest.approx([0.0109, 0.0204, 0.0364], rel=0.02)
    assert (found.peak - pd.Timestamp("2020-03-13")).dt.days.tolist() == [76, 319, 682]
