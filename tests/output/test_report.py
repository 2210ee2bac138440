import re
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid.output import report
from hybrid.output.plots import file_stems
from hybrid.output.svg import round_ticks
from tests.counts import Ladder, steady_counts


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
