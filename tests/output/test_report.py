import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid.output.forecast import report
from hybrid.output.forecast.plots import file_stems
from hybrid.output.forecast.svg import round_ticks
from hybrid.output.style import rounded
from hybrid.signals import SIGNALS
from tests.counts import SHAPE, Ladder, steady_counts, weekly
from tests.hubs import toy


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.source = (folder / "report.html").read_text(encoding="utf-8")
        self.tags, self.text = [], ""
        self.feed(self.source)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def values(self, attribute):
        return [attrs[attribute] for _, attrs in self.tags if attribute in attrs]


def test_names_stay_text_and_nothing_is_fetched(tmp_path):
    names = ['<blink>"x"</blink>', "../../up", r"$\nonsense$"]
    forecast = hybrid.forecast(steady_counts(regions=names), "baseline", threshold="cases=1")
    forecast.save(tmp_path / "out")
    page = Page(tmp_path / "out")
    assert all(name in page.text for name in names)
    assert "blink" not in {tag for tag, _ in page.tags}
    assert all(link.startswith(("#", "data:")) for link in page.values("href") + page.values("src"))
    assert not re.search(r"https?:|url\(|@import", page.source)
    assert {link[1:] for link in page.values("href") if link[0] == "#"} <= set(page.values("id"))


def test_every_region_is_listed_and_the_busiest_are_charted(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MOST_CHARTED", 2)
    hybrid.forecast(steady_counts(regions="ABCDE"), Ladder()).save(tmp_path)
    page = Page(tmp_path)
    assert len(page.values("data-keys")) == 5
    assert re.findall(r"<section.*\n<h2>(\w)", page.source) == ["E", "D"]
    assert "Of the 5 series, the 2 that were highest" in page.text


def test_the_overview_tells_trends_and_warnings(tmp_path):
    days = np.arange(42)
    daily = {
        "Up": 50 * 1.05**days,
        "Down": 900 * 0.95**days,
        "Flat": 100 + 0 * days,
        "Quiet": days == 0,
    }
    table = steady_counts(regions=daily).drop(columns="deaths")
    table["cases"] = np.concatenate([np.cumsum(counts).round() for counts in daily.values()])
    hybrid.forecast(table.drop(index=len(table) - 1), "sird-persistence").save(tmp_path)
    page = Page(tmp_path)
    trends = dict(re.findall(r'>(\w+)</a></th>\n<td class="text trend ([\w ]+)"', page.source))
    assert trends == {
        "Up": "rising",
        "Down": "falling",
        "Flat": "steady",
        "Quiet": "too few to tell",
    }
    assert ">data ends 2021-02-10</mark>" in page.source
    assert "Active cases (derived)" in page.text
    assert "Transmission rate" in page.text
    assert "Death" not in page.text
    assert not any(re.search("nan|inf", shape) for shape in page.values("d"))


def test_plots_in_every_format_keep_dollars_as_text(tmp_path):
    name = r"../$\nonsense$"
    forecast = hybrid.forecast(steady_counts(regions=[name]), Ladder(), target="new_cases")
    forecast.save(tmp_path, plot=["png", "svg", "pdf"], report=False)
    starts = {path.name: path.read_bytes()[:4] for path in (tmp_path / "plots").iterdir()}
    assert starts == {"nonsense.png": b"\x89PNG", "nonsense.svg": b"<?xm", "nonsense.pdf": b"%PDF"}
    (axes,) = forecast.plot().axes
    drawn = {line.get_label(): line.get_ydata() for line in axes.lines}
    assert drawn["ladder"] == pytest.approx(100)
    assert drawn["observed"][1:] == pytest.approx(100)


@given(st.sets(st.text("aA./\\ :é", max_size=3) | st.sampled_from(["CON", "a-2", "region"])))
def test_file_names_are_harmless_and_distinct(names):
    stems = [stem.casefold() for stem in file_stems(names).values()]
    assert len(set(stems)) == len(names)
    assert all(re.fullmatch(r"\w[\w-]*", stem) and stem != "con" for stem in stems)


@given(st.floats(0, 1e9), st.floats(1e-4, 1e9))
def test_ticks_enclose_the_values(low, length):
    ticks = round_ticks(low, low + length)
    assert 2 <= len(ticks) <= 7
    assert ticks[0] <= low * (1 + 1e-12)
    assert ticks[-1] >= (low + length) * (1 - 1e-12)


@pytest.mark.parametrize(
    ("table", "horizon"),
    [
        (steady_counts(regions="A").assign(cases=0, deaths=0), 1),
        (steady_counts(3, "A"), 90),
        (steady_counts(70, "A")[6::7], [3, 7]),
    ],
    ids=["no cases", "three days", "weekly"],
)
def test_sparse_data_leaves_no_nan_in_the_report(tmp_path, table, horizon):
    hybrid.forecast(table, Ladder(), horizon=horizon, threshold="cases=0").save(tmp_path)
    page = Page(tmp_path)
    assert not re.search(r"\b(nan|inf|None)\b", " ".join([page.text, *page.values("d")]))
    assert "Cases a week" in page.text


def report_text(folder, table, model="sird-persistence", **options):
    hybrid.forecast(table, model, **options).save(folder)
    return " ".join(Page(folder).text.split())


def test_what_was_published_is_shown_beside_an_estimate(tmp_path):
    daily = np.r_[np.full(50, 100), np.zeros(10)]
    text = report_text(tmp_path, steady_counts(60, "A").assign(cases=daily.cumsum(), deaths=0))
    assert "0 cases were reported last week. Allowing for late and irregular reports" in text
    assert "last days not reported yet" in text


def test_places_and_counts_go_by_the_files_own_names(tmp_path):
    table = pd.concat(
        weekly("value", np.round(size * SHAPE), region=code, location_name=name)
        for code, name, size in (("48", "Texas", 90), ("06", "California", 60), ("US", "US", 150))
    )
    table.to_csv(tmp_path / "hospital-admissions.csv", index=False)
    text = report_text(tmp_path, tmp_path / "hospital-admissions.csv", threshold="weekly_cases=200")
    assert "Admissions a week" in text
    assert "Texas" in text
    assert "US total" in text
    assert re.search(r"rising in \w+ of 2 regions", text)
    assert text.count("passed already") == 1 + 2  # The explanation, the US and Texas.
    assert "Active" not in text


def test_the_model_is_set_beside_the_baseline_on_this_file(tmp_path):
    rising = weekly("new_cases", np.round(200 * 1.1 ** np.arange(40)))
    assert re.search(r"In 6 trial .* was \d+% smaller than", report_text(tmp_path, rising))
    assert "too little history" in report_text(tmp_path, rising[:5])


def test_past_accuracy_is_not_measured_on_weeks_that_are_still_filling_in(tmp_path):
    """Every week comes to 700, so only a first report of 7 could lie outside the ranges."""
    table = toy.releases(toy.weekly(count=40), first_share=0.01)
    text = report_text(tmp_path, table, Ladder(), counts="new", nowcast=False)
    assert re.search(r"In 6 trial .* range held 100% of the outcomes", text)


def test_a_target_that_was_asked_for_is_plotted_whatever_the_counts_are_of(tmp_path):
    weekly("value", np.round(90 * SHAPE)).to_csv(path := tmp_path / "admissions.csv", index=False)
    (axes,) = hybrid.forecast(path, "sird-persistence", target="infected").plot().axes
    assert axes.get_title("left").startswith("Active")


def test_a_change_that_chance_could_give_is_no_trend(tmp_path):
    text = report_text(tmp_path, weekly("new_cases", [10, 12, 9, 11, 10, 18]), "baseline")
    assert "too few to tell" in text
    assert "+80%" not in text


@pytest.mark.parametrize(
    ("bounds", "signal", "expected"),
    [
        ((892, 570, 1271), "cases", ("890", "570", "1,270")),
        ((22_500, 1_205, 843_480), "cases", ("22,000", "1,200", "840,000")),
        ((1_234_567, 1_234_000, 1_235_900), "cases", ("1,234,600", "1,234,000", "1,235,900")),
        ((0.02134, 0.01512, 0.03456), "proportion", ("0.021", "0.015", "0.035")),
        ((2.134, 0, 3.456), "percent", ("2.1%", "0%", "3.5%")),
    ],
)
def test_figures_are_rounded_to_what_the_interval_supports(bounds, signal, expected):
    named = dict(zip(("median", "lower_95", "upper_95"), bounds, strict=True))
    assert tuple(rounded(named, SIGNALS[signal]).values()) == expected


@pytest.mark.parametrize(
    ("last_weeks", "said"),
    [
        ([1000, 1060, 1120, 1190, 1260], "rising in A (+26% in 4 weeks)"),
        ([1000, 940, 880, 820, 770], "falling in A (−23% in 4 weeks)"),
        ([1000, 1130, 1120, 1190, 1260], "steady in A (+6% in a week)"),
        ([1000, 1800, 2900, 3600, 3700], "steady in A (+3% in a week)"),
        ([1000, 1020, 1040, 1060, 1080], "steady in A (+2% in a week)"),
    ],
)
def test_small_changes_in_a_row_are_a_trend(tmp_path, last_weeks, said):
    table = pd.DataFrame({"date": pd.date_range("2024-01-06", periods=15, freq="7D")})
    table = table.assign(region="A", new_cases=[1000, 990] * 5 + last_weeks)
    assert f"Cases are {said}" in report_text(tmp_path, table)


def test_a_part_of_a_file_is_named_as_such(tmp_path):
    table = pd.concat(steady_counts(60, "A").assign(age=age) for age in ("0-59", "60+"))
    assert "where age is 60+" in report_text(tmp_path, table, where={"age": "60+"})
