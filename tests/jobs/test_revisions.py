import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid.jobs.revisions import _with_release

RELEASE = st.dictionaries(
    st.tuples(st.sampled_from("AB"), st.sampled_from([0, 150, 300, 301, 450, 800])),
    st.sampled_from([1.0, 2.0]),
    min_size=1,
)


def table_of(values):
    start = pd.Timestamp("2020-01-01")
    rows = [
        (region, start + pd.Timedelta(days=day), n) for (region, day), n in sorted(values.items())
    ]
    return pd.DataFrame(rows, columns=["region", "date", "new_cases"])


@settings(max_examples=12)
@given(st.lists(RELEASE, min_size=2, max_size=4))
def test_the_newest_version_of_a_history_is_always_the_last_input(releases):
    history = None
    for table in map(table_of, releases):
        history = _with_release(history, table)
    newest = history.sort_values(["region", "date", "as_of"]).groupby(["region", "date"]).tail(1)
    pd.testing.assert_frame_equal(newest[list(table)].reset_index(drop=True), table)
    assert (history.as_of >= history.date).all()


def test_only_what_changed_is_kept_twice():
    first, second = {("A", 0): 5.0, ("A", 7): 3.0}, {("A", 0): 5.0, ("A", 7): 6.0, ("A", 14): 2.0}
    history = _with_release(_with_release(None, table_of(first)), table_of(second))
    assert list(zip(history.as_of.dt.day, history.new_cases, strict=True)) == [
        (8, 5),
        (8, 3),
        (15, 6),
        (15, 2),
    ]
