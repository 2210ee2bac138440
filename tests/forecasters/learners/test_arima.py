import numpy as np
import pmdarima
import pytest

from hybrid.forecasters.learners.arima import Arima

QUICK = Arima(first_lags=(1, 0), most_lags=1)


def autoregressive(days, seed=0):
    values = np.zeros(days)
    for day, shock in enumerate(np.random.default_rng(seed).normal(size=days)):
        values[day] = 0.6 * values[day - 1] + shock
    return values[:, None]


def ahead(fitted, series, horizon=5):
    return fitted.forecast(series, np.array([len(series) - 1]), horizon)[0]


@pytest.fixture(scope="module")
def fitted():
    return QUICK.fit(autoregressive(120), 5, 0, None)


@pytest.fixture
def searches(monkeypatch, fitted):
    """Counts the searches, each of which finds the model of `fitted`."""
    calls = []

    def search(values, **_):
        calls.append(len(values))
        return fitted.columns[0].model

    monkeypatch.setattr(pmdarima, "auto_arima", search)
    return calls


@pytest.mark.parametrize(("order", "intercept"), [((1, 0, 1), True), ((1, 1, 0), True)])
def test_forecasts_agree_with_pmdarima(monkeypatch, order, intercept):
    monkeypatch.setattr(
        pmdarima,
        "auto_arima",
        lambda y, **_: pmdarima.ARIMA(order, with_intercept=intercept).fit(y),
    )
    series = autoregressive(80).cumsum(axis=0) + 50
    fitted = QUICK.fit(series, 5, 0, None)
    expected = fitted.columns[0].model.predict(5) * series.std() + series.mean()
    assert ahead(fitted, series)[:, 0] == pytest.approx(expected)


def test_a_constant_series_is_not_forecast_as_zero():
    series = np.full((40, 1), 0.07)
    assert ahead(QUICK.fit(series, 5, 0, None), series) == pytest.approx(0.07)


def test_a_series_near_1e_5_is_forecast_like_any_other(fitted):
    series = autoregressive(120)
    tiny = 1e-5 + 1e-6 * series
    forecast = (ahead(QUICK.fit(tiny, 5, 0, None), tiny) - 1e-5) / 1e-6
    assert np.ptp(forecast) > 0.05
    assert forecast == pytest.approx(ahead(fitted, series), abs=1e-3)


@pytest.mark.parametrize("fault", ["returns", "raises"])
def test_nan_after_a_fit_that_looked_fine_is_reported(monkeypatch, fault):
    def spoiled(values, **_):
        model = pmdarima.ARIMA((1, 0, 0)).fit(values)
        if fault == "returns":
            model.arima_res_.params[0] = np.nan
        else:
            monkeypatch.setattr(model.arima_res_.model, "clone", lambda _: int(np.nan))
        return model

    monkeypatch.setattr(pmdarima, "auto_arima", spoiled)
    series = autoregressive(40)
    fitted = QUICK.fit(series, 5, 0, None)
    assert "ARIMA failed" in fitted.failures[0]
    assert ahead(fitted, series) == pytest.approx(series[-1, 0])


def test_a_past_origin_sees_nothing_after_itself(searches):
    series = autoregressive(120)
    fitted = Arima(step=7).fit(series, 10, 0, None)
    assert searches == [18]
    past = fitted.forecast(series, np.array([50, 61]), 10)
    assert past[0] == pytest.approx(ahead(fitted, series[:51], 10))
    assert past[1] == pytest.approx(ahead(fitted, series[:62], 10))


def test_orders_are_searched_again_only_once_the_series_has_doubled(searches):
    series, fits = autoregressive(200), [None]
    for days in (100, 105, 150, 200):
        fits.append(QUICK.fit(series[:days], 5, 0, fits[-1]))
    assert searches == [100, 200]
    assert [fit.columns[0].fitted_on for fit in fits[1:]] == [100, 100, 150, 200]
