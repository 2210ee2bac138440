from dataclasses import replace

import numpy as np
import pytest

import hybrid
from experiments import known_outbreaks as known
from tests.outbreaks import outbreak_of

TRUTH = known.growth_curve("richards", np.arange(120))


def forecast(outbreak, name="growth-ensemble", horizon=14, **options):
    [paths] = hybrid.model(name, **options).fit([outbreak], horizon, 0).predict(100)
    assert isinstance(paths, hybrid.Paths), paths
    return paths


def width(paths):
    return np.ptp(np.quantile(paths.cases[:, -1], [0.1, 0.9]))


@pytest.mark.parametrize("cadence", [1, 7])
@pytest.mark.parametrize("earlier_waves", [0, 80_000])
def test_follows_a_wave_from_the_last_total(cadence, earlier_waves):
    outbreak = replace(outbreak_of(earlier_waves + TRUTH[:99]), cadence=cadence)
    paths = forecast(outbreak)
    new = np.median(paths.cases[:, -1]) - outbreak.cases[-1]
    assert new == pytest.approx(TRUTH[112] - TRUTH[98], rel=0.05)
    assert paths.notes == ()


def test_only_the_current_wave_or_the_span_is_fitted():
    past = np.concatenate([TRUTH, TRUTH[-1] + 3 * TRUTH[30:70] - 3 * TRUTH[29]])
    expected = 3 * (TRUTH[83] - TRUTH[69])
    new = {
        span: np.median(forecast(outbreak_of(past), span=span).cases[:, -1]) - past[-1]
        for span in (None, 30, 160)
    }
    assert (new[None], new[30]) == pytest.approx((expected, expected), rel=0.15)
    assert new[160] != pytest.approx(expected, rel=0.15)


def test_overdispersed_counts_widen_the_default_interval_but_not_poissons():
    outbreak = outbreak_of(known.noisy_totals(TRUTH[:100], 0.3, np.random.default_rng(0)))
    assert width(forecast(outbreak)) > 2 * width(forecast(outbreak, noise="poisson"))


def test_a_single_curve_is_that_curve():
    paths = forecast(outbreak_of(1000 * np.exp(0.05 * np.arange(60))), "growth-exponential")
    assert np.median(paths.cases[:, -1]) == pytest.approx(1000 * np.exp(0.05 * 73), rel=0.01)


def test_derived_recoveries_stay_the_cases_of_two_weeks_before():
    paths = forecast(outbreak_of(TRUTH[:90]), horizon=20)
    assert paths.recovered[0, :14] == pytest.approx(TRUTH[76:90])
    assert paths.recovered[:, 14:] == pytest.approx(paths.cases[:, :6])


def test_steady_counts_stay_steady():
    paths = forecast(outbreak_of(5000 + 100.0 * np.arange(60)))
    assert np.median(np.diff(paths.cases)[:, -1]) == pytest.approx(100, rel=0.1)


def test_says_so_where_there_is_nothing_to_fit():
    paths = forecast(outbreak_of(np.full(30, 50.0)))
    assert (paths.cases == 50).all()
    assert "Too little to fit" in paths.notes[0]


@pytest.mark.parametrize("options", [{"span": 2}, {"noise": "normal"}])
def test_refuses_bad_options(options):
    with pytest.raises(hybrid.HybridError, match=next(iter(options))):
        hybrid.model("growth-ensemble", **options)
