"""Cutting at an origin."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hybrid
from hybrid import HybridError
from hybrid.data.dataset import without_neighbours
from tests.data.counts import clean_table, outbreak_from, steady_table

ORIGIN = "2021-03-14"


def assert_identical(one, other):
    np.testing.assert_array_equal(one.compartments, other.compartments)
    np.testing.assert_equal(one.reported, other.reported)
    for name in ("origin", "population", "cadence", "recovery_days", "repairs"):
        assert getattr(one, name) == getattr(other, name)


@pytest.mark.parametrize(
    "change",
    [
        lambda later: later.iloc[:0],
        lambda later: later.iloc[::7],
        lambda later: later.assign(cases=0, recovered=0),
        lambda later: later.assign(cases=later.cases.to_numpy()[::-1], population=5),
        lambda later: later.assign(cases="many", recovered=1e9),
        lambda later: pd.concat([later, later.assign(deaths=1)]),
        lambda later: later.assign(date=later.date + pd.DateOffset(years=180)),
    ],
)
def test_nothing_after_the_origin_matters(change):
    day = np.arange(120)
    lumpy = {"cases": 700.0 * (day // 7) + 50, "recovered": 1500.0 * (day // 20)}
    table = steady_table(**lumpy)
    known = table.date <= ORIGIN
    changed = pd.concat([table[known], change(table[~known])])
    expected = outbreak_from(table, origin=ORIGIN)
    assert {"lump", "silent end", "frozen"} <= {repair.kind for repair in expected.repairs}
    assert_identical(outbreak_from(changed, origin=ORIGIN), expected)


def test_each_region_ends_on_its_own_last_report():
    first, second = hybrid.read(clean_table().iloc[:-5]).outbreaks()[0]
    assert (first.origin - second.origin).days == 5


def test_last_blanks_move_the_origin_and_last_zeros_do_not():
    blank, zero = (
        outbreak_from(steady_table(cases=None, new_cases=[100] * 117 + [last] * 3))
        for last in (np.nan, 0)
    )
    assert (len(blank.dates), len(zero.dates)) == (117, 120)
    assert blank.repairs[0].kind == "not yet reported"
    assert blank.repairs[0].last == zero.origin


def test_only_what_was_published_by_the_origin_is_used():
    rows = [(1, 10, 2), (2, 10, 3), (1, 15, 4), (3, 10, 4), (4, 10, 4), (2, 90, 5), (5, 10, 6)]
    dataset = hybrid.read(
        pd.DataFrame(
            {"date": f"2021-01-0{day}", "new_cases": new, "as_of": f"2021-01-0{published}"}
            for day, new, published in rows
        ),
        population=1000,
    )

    def cases(origin):
        return dataset.outbreak("all", origin=origin).cases.tolist()

    assert cases("2021-01-02") == [10, 20]  # Published the morning after.
    assert cases("2021-01-04") == [15, 25, 35, 45]  # Published that day: no need to wait.
    assert cases(None) == dataset.reported("all").cases.tolist() == [15, 105, 115, 125, 135]


@pytest.mark.parametrize("form", [{}, {"cases": None, "new_cases": 100}])
def test_a_late_start_keeps_the_totals_and_the_active_cases(form):
    outbreak = outbreak_from(steady_table(**form), start=ORIGIN)
    assert outbreak.cases[0] == 7000
    assert outbreak.infected == pytest.approx(1400)


@pytest.mark.parametrize(
    ("columns", "cutting", "message"),
    [
        ({}, {"origin": "2020-12-31"}, "before the data, which begins on 2021-01-04"),
        ({}, {"origin": "2022-01-01"}, "after the data, which ends on 2021-05-03"),
        ({}, {"origin": "01/02/2021"}, "YYYY-MM-DD"),
        ({}, {"start": "2021-04-01", "origin": ORIGIN}, "earlier `start`"),
        ({}, {"recovery_days": 0}, "`recovery_days` is 0"),
        ({"population": 5000}, {}, "5,000, is below the 12,000 cases"),
        ({"deaths": ["some", *range(119)]}, {}, "deaths on 2021-01-04 is 'some'"),
        ({"cases": np.nan, "deaths": None}, {}, "No cases are reported"),
    ],
)
def test_bad_input_names_the_cause(columns, cutting, message):
    with pytest.raises(HybridError, match=message):
        outbreak_from(steady_table(**columns), **cutting)


def test_one_bad_region_does_not_lose_the_others():
    table = clean_table().astype({"cases": object})
    table.loc[3, "cases"] = "about 700"
    outbreaks, failures = hybrid.read(table).outbreaks()
    assert [outbreak.region for outbreak in outbreaks] == ["São Paulo"]
    assert str(failures[0]).startswith("Côte d'Or: The value of cases on 2021-01-23")


def test_the_example_is_simulated_sound_and_always_the_same():
    example = hybrid.example()
    assert example.simulated
    assert [outbreak.repairs for outbreak in example.outbreaks()[0]] == [(), (), ()]
    assert_frame_equal(hybrid.read(example.table).table, hybrid.example().table)


def test_a_selection_carries_only_its_own_rows_to_a_worker():
    example = hybrid.example()
    assert (
        len(pickle.dumps(without_neighbours(example.select("midland"))))
        < len(pickle.dumps(example)) / 2
    )
