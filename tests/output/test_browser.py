"""The report in a real browser. These skip where there is no Chromium or Chrome."""

import html
import json
import os
import re
import shutil
import subprocess

import pandas as pd
import pytest

import hybrid
from tests.counts import SHAPE, steady_counts, weekly

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="no browser was found")

OFFLINE = "--disable-quic --disable-background-networking --disable-component-update --disable-sync"
REGIONS = ["São Paulo", "Santa Catarina", "A name that goes on and on for many words", *"BCDEFGHIJ"]
# A frame can be narrower than the smallest window.
HARNESS = """<iframe style="width:390px" srcdoc="{page}"></iframe>
<iframe style="width:1280px" srcdoc="{page}"></iframe><pre></pre><script>
onload = () => {{
  const [phone, desk] = [...document.querySelectorAll("iframe")].map((f) => f.contentDocument);
  const names = () => [...desk.querySelectorAll(".overview")].map((table) =>
    [...table.querySelectorAll("tbody th")].map((cell) => cell.textContent));
  const spill = (page) => {{
    page.querySelectorAll("details").forEach((folded) => (folded.open = true));
    const boxes = [page.documentElement, ...page.querySelectorAll(".scroll")];
    return Math.max(...boxes.map((box) => box.scrollWidth - box.clientWidth));
  }};
  const seen = {{spill: [spill(phone), spill(desk)], first: names()}};
  const [search, order] = desk.getElementById("tools").children;
  order.value = "name";
  order.dispatchEvent(new Event("change"));
  seen.sorted = names();
  search.value = "sao p";
  search.dispatchEvent(new Event("input"));
  seen.found = names();
  document.querySelector("pre").textContent = JSON.stringify(seen);
}};
</script>"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    counts = steady_counts(60, REGIONS).assign(population=1e8)
    counts[["cases", "deaths"]] *= 1000
    shares = pd.concat(weekly("percent", SHAPE, region=name) for name in REGIONS[:2])
    shares["date"] += counts.date.max() - shares.date.max()
    options = {"scenario": "distancing:beta*0.7@7", "threshold": "weekly_cases=5000"}
    hybrid.forecast([counts[:-3], shares], "sird-persistence", **options).save(folder)
    page = html.escape((folder / "report.html").read_text(encoding="utf-8"))
    harness = folder / "harness.html"
    harness.write_text("<meta charset=utf-8>" + HARNESS.format(page=page), encoding="utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    flags = ["--headless", "--disable-gpu", "--no-first-run", *OFFLINE.split(), *as_root]
    command = [BROWSER, *flags, f"--user-data-dir={folder / 'profile'}", "--dump-dom"]
    done = subprocess.run([*command, harness.as_uri()], capture_output=True, timeout=180)
    return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", done.stdout.decode())[1]))


def test_nothing_spills_sideways_on_a_phone_or_a_desk(seen):
    assert seen["spill"] == [0, 0]


def test_each_table_sorts_by_name(seen):
    assert seen["first"][0] == REGIONS[::-1]
    assert seen["sorted"] == [[*REGIONS[2:], *REGIONS[1::-1]], REGIONS[1::-1]]


def test_a_search_ignores_accents(seen):
    assert seen["found"] == [["São Paulo"], ["São Paulo"]]
