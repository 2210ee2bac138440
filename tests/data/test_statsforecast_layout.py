import numpy as np
import pandas as pd
import pytest

import hybrid

COUNTS = [40, 55, 48, 70, 66, 90, 85, 120, 110, 150, 170, 160]


def frame(y=COUNTS, ids=("a", "b"), step="7D"):
    days = pd.date_range("2024-01-06", periods=len(y), freq=step)
    return pd.concat(pd.DataFrame({"unique_id": name, "ds": days, "y": y}) for name in ids)


@pytest.mark.parametrize("ids", [["a"], ["a", "b"], [0, 1, 2]], ids=str)
@pytest.mark.parametrize("step", ["D", "7D"])
def test_each_id_is_a_region_and_y_is_each_periods_count(ids, step):
    data = hybrid.read(frame(ids=ids, step=step))
    assert data.regions == list(map(str, ids))
    assert list(data.table.new_cases) == COUNTS * len(ids)
    assert any("each period's new cases" in note for note in data.notes)


def test_it_is_forecast_as_it_is():
    summary = hybrid.forecast(frame(), "baseline", horizon=7, target="weekly_cases").summary()
    assert list(summary.location) == ["a", "b"]
    assert list(summary["median"]) == pytest.approx([COUNTS[-1]] * 2, rel=0.1)


def test_regressors_are_not_taken_for_the_series():
    table = frame().assign(cases=7, deaths=1, rate=0.5, state="x", type="deaths", population=9000)
    assert list(hybrid.read(table).table) == ["region", "date", "new_cases", "population"]


@pytest.mark.parametrize("scale", [0.0011, 0.11, 11.11])
def test_fractions_need_their_unit_even_in_one_series(scale):
    fractions = frame(np.multiply(COUNTS, scale), ["c"])
    with pytest.raises(hybrid.HybridError, match=r'fractions.*"rate": "y"'):
        hybrid.read(pd.concat([frame(), fractions]))
    table = hybrid.read(fractions, columns={"rate": "y"}).table
    np.testing.assert_allclose(table.rate, fractions.y)


def test_values_that_never_fall_must_be_said_to_be_totals_or_not():
    rising = frame(np.cumsum(COUNTS))
    with pytest.raises(hybrid.HybridError, match='counts="cumulative"'):
        hybrid.read(rising)
    assert "cases" in hybrid.read(rising, counts="cumulative").table
    assert "new_cases" in hybrid.read(rising, counts="new").table


def test_a_smooth_wave_is_no_running_total():
    wave = np.round(1e5 * np.exp(-(((np.arange(120) - 70) / 30) ** 2)))
    assert list(hybrid.read(frame(wave, ["a"], "D")).table.new_cases) == list(wave)


def test_steps_that_are_not_dates_are_refused():
    with pytest.raises(hybrid.HybridError, match="date"):
        hybrid.read(frame().assign(ds=[*range(1, 13)] * 2))
