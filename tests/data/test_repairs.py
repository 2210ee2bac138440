"""A steady outbreak, badly reported, must come back steady."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hybrid
from hybrid import HybridError
from hybrid.data.repairs.summary import repairs_table, summarise
from tests.data.counts import outbreak_from, steady_table

DAY = np.arange(119)  # From a Monday to a Sunday.
CASES = 100.0 * (DAY + 1)
RECOVERED = np.maximum(90.0 * (DAY - 29), 0)  # Not what 14 days of illness would give.
ACTIVE = 2700  # The survivors of 30 days.


def table(**columns):
    return steady_table(len(DAY), **{"recovered": RECOVERED} | columns)


def held(totals, silent):
    return pd.Series(np.where(silent, np.nan, totals)).ffill().fillna(0).to_numpy()


def kinds(outbreak, series="cases"):
    return {repair.kind for repair in outbreak.repairs if repair.series == series}


FAULTS = {
    "missing days": (table().drop(index=[100, 101, 110]), "gap"),
    "blank days": (table(cases=np.where(DAY % 9 == 3, np.nan, CASES)), "gap"),
    "weekly rows": (table()[DAY % 7 == 6], "weekly"),
    "turns weekly": (table()[(DAY < 60) | (DAY % 7 == 6)], "period"),
    "no weekend rows": (table()[DAY % 7 < 5], "gap"),
    "nothing on weekends": (table(cases=held(CASES, DAY % 7 > 4)), "lump"),
    "weekly lumps": (table(cases=held(CASES, DAY % 7 != 2)), "lump"),
    "last days not in yet": (table(cases=held(CASES, DAY > 114)), "silent end"),
    "backlog": (table(cases=CASES + 3000 * (DAY > 110)), "backlog"),
    "correction": (table(cases=CASES - 400 * (DAY > 110)), "correction"),
    "correction on the last day": (table(cases=CASES - 400 * (DAY == 118)), "correction"),
    "a digit too many": (table(cases=CASES * np.where(DAY == 112, 10, 1)), "slip"),
    "a total of zero": (table(cases=CASES * (DAY != 112)), "slip"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_recent_pace_and_the_last_total_survive(fault):
    faulty, kind = FAULTS[fault]
    outbreak = outbreak_from(faulty)
    assert kinds(outbreak) == set() if kind == "weekly" else kind in kinds(outbreak)
    assert np.diff(outbreak.cases[-15:]) == pytest.approx(100, rel=0.05)
    assert outbreak.cases[-1] == faulty.cases.iloc[-1]
    assert outbreak.cadence == (7 if kind in ("weekly", "period") else 1)
    published = faulty.set_index("date").cases.reindex(outbreak.dates)[:: outbreak.cadence]
    np.testing.assert_array_equal(outbreak.reported["cases"][:: outbreak.cadence], published)


@pytest.mark.parametrize("fault", [*FAULTS, "a reset"])
def test_the_default_model_neither_explodes_nor_collapses(fault):
    faulty = FAULTS[fault][0] if fault in FAULTS else table(recovered=RECOVERED * (DAY < 100))
    summary = hybrid.forecast(faulty, horizon=14, target="weekly_cases").summary()
    assert 700 / 3 < summary["median"].item() < 700 * 3


def test_sound_counts_are_left_alone():
    outbreak = outbreak_from(table())
    assert outbreak.repairs == ()
    np.testing.assert_array_equal(outbreak.recovered, RECOVERED)


@pytest.mark.parametrize(
    "new",
    [
        np.round(1.35 ** np.arange(30)),
        np.random.default_rng(0).poisson(0.3, 200),
        np.r_[np.full(60, 50), np.zeros(30)],
        np.r_[np.full(30, 50), 0, np.full(30, 50)],
        np.r_[3, 2, 1, np.zeros(60), 12, 15],
    ],
    ids=["steep growth", "small counts", "ended", "one true zero", "a new cluster"],
)
def test_real_changes_are_not_taken_for_faults(new):
    outbreak = outbreak_from(steady_table(len(new), cases=new.cumsum(), deaths=None))
    np.testing.assert_array_equal(outbreak.cases, new.cumsum())


def test_a_counter_that_restarts_goes_on():
    outbreak = outbreak_from(table(cases=CASES - 9000 * (DAY >= 90)))
    assert outbreak.cases == pytest.approx(CASES)


@pytest.mark.parametrize(("next_week", "kind"), [(700, "missing"), (1400, "gap")])
def test_a_blank_week_is_not_a_zero(next_week, kind):
    new = [700] * 15 + [np.nan, next_week]
    weekly = table(cases=None, deaths=None, recovered=None)[DAY % 7 == 6].assign(new_cases=new)
    outbreak = outbreak_from(weekly)
    assert kind in kinds(outbreak)
    assert np.diff(outbreak.cases) == pytest.approx(100)


def test_closed_weekends_add_no_cases():
    weekdays = table(cases=None, new_cases=100, recovered=None)[DAY % 7 < 5]
    assert outbreak_from(weekdays).cases[-1] == 100 * len(weekdays)


@pytest.mark.parametrize(
    ("recovered", "kind", "active", "derived"),
    [
        (held(RECOVERED, DAY % 20 != 18), "lump", ACTIVE, False),
        (held(RECOVERED, DAY > 114), "silent end", ACTIVE + 360, False),
        (held(RECOVERED, DAY > 90), "frozen", ACTIVE, True),
        (np.where(DAY > 115, np.nan, RECOVERED), "frozen", ACTIVE, True),
        (np.where(DAY < 50, np.nan, RECOVERED), "gap", ACTIVE, False),
        (RECOVERED + 1500 * (DAY > 112), "backlog", ACTIVE - 1500, False),
        (RECOVERED + 5000 * (DAY > 105), "excess", ACTIVE, True),
        (RECOVERED * (DAY < 100), "derived", 1400, True),
        (0 * RECOVERED, "derived", 1400, True),
        (RECOVERED // 50, "derived", 1400, True),
        (CASES, "derived", 1400, True),
        (None, "derived", 1400, True),
    ],
)
def test_recoveries_keep_their_reported_level_while_they_can(recovered, kind, active, derived):
    outbreak = outbreak_from(table(recovered=recovered))
    assert kind in kinds(outbreak, "recovered")
    assert outbreak.infected[-1] == pytest.approx(active, rel=0.01)
    assert outbreak.recovery_days == (14 if derived else None)
    assert np.diff(outbreak.recovered[-8:]).mean() == pytest.approx(90, rel=0.2)


def test_the_recovery_time_can_be_stated():
    outbreak = outbreak_from(table(recovered=None), recovery_days=5)
    assert (outbreak.infected[-1], outbreak.recovery_days) == (500, 5)


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (table().drop(index=100), "no report of cases on 2021-04-14"),
        (table(cases=CASES - 400 * (DAY >= 100)), "cases falls on 2021-04-14"),
        (table(recovered=RECOVERED + 5000 * (DAY >= 100)), "exceed cases on 2021-04-14"),
    ],
)
def test_without_repairs_a_fault_is_an_error(faulty, message):
    with pytest.raises(HybridError, match=f"{message}.*repair=False"):
        outbreak_from(faulty, repair=False)


def test_without_repairs_lumps_stay_and_weeks_are_still_read():
    lumpy, weekly = FAULTS["weekly lumps"][0], FAULTS["weekly rows"][0]
    lumpy = lumpy.drop(columns=["recovered", "deaths"])
    np.testing.assert_array_equal(outbreak_from(lumpy, repair=False).cases, lumpy.cases)
    assert outbreak_from(weekly, repair=False).cases == pytest.approx(CASES[6:])


def test_a_repair_is_shown_with_its_date_and_size():
    outbreak = outbreak_from(table(deaths=10.0 * DAY + 500 * (DAY >= 100)))
    assert summarise(outbreak.repairs)[0].startswith("deaths, 2021-04-14, 500 people: Far above")
    assert repairs_table([outbreak]).iloc[0, :3].tolist() == ["A", "deaths", "backlog"]


@st.composite
def hostile_tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    days = draw(st.sampled_from([1, 2, 9, 30, 150]))
    prefix = draw(st.sampled_from(["", "new_"]))
    columns = {"date": pd.date_range("2021-01-01", periods=days, freq=rng.choice(["D", "7D"]))}
    for name in ["cases", *draw(st.sets(st.sampled_from(["deaths", "recovered"])).map(sorted))]:
        level = rng.choice([0, 0.2, 5, 3000]) * rng.lognormal(0, rng.choice([0.1, 2]), days)
        new = rng.poisson(level) * rng.choice([1, 0, -3, 50], days, p=[0.75, 0.2, 0.03, 0.02])
        blank = rng.random(days) < rng.choice([0, 0.1, 0.6])
        columns[prefix + name] = np.where(blank, np.nan, new if prefix else new.cumsum())
    return pd.DataFrame(columns).assign(region="A", population=rng.choice([100, 1e7, 1e9, 1e9]))


@settings(max_examples=100)
@given(hostile_tables(), st.booleans())
def test_any_counts_give_a_sound_outbreak_or_our_error(counts, repair):
    try:
        outbreak = outbreak_from(counts, repair=repair)
    except HybridError:
        return
    assert np.isfinite(outbreak.compartments).all()
    assert outbreak.compartments.min() >= 0
    assert np.diff([outbreak.cases, outbreak.recovered, outbreak.deaths]).min(initial=0) >= 0
    if repair:
        assert (outbreak.infected >= np.minimum(outbreak.cases - outbreak.deaths, 1) - 1e-6).all()


@settings(max_examples=40)
@given(hostile_tables())
def test_any_counts_give_a_valid_forecast_or_our_error(counts):
    try:
        forecast = hybrid.forecast(counts, horizon=14)
    except HybridError as error:
        assert "The model failed" not in str(error)
        assert "path" not in str(error)
        return
    bounds = forecast.summary()[["lower_95", "lower_50", "median", "upper_50", "upper_95"]]
    assert np.diff(bounds.to_numpy(), prepend=0, append=counts.population[0]).min() >= 0
