import re
from pathlib import Path

import pytest

from tools import tutorials

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), namespace)
    assert "hybrid" in namespace


@pytest.mark.parametrize("page", tutorials.PAGES, ids=lambda page: page.name)
def test_a_tutorial_shows_what_it_prints_today(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blank = re.sub(r"(?ms)^```text\n.*?^```", "```text\n```", text_of(page))
    fresh = tutorials.play(blank)
    assert tutorials.stale_lines(text_of(page), fresh)[:5] == [], "Run `make tutorials`."
    outputs = re.findall(r"(?ms)^```text\n(.*?)^```", fresh)
    assert outputs
    assert all(output.strip() for output in outputs)
    made_from = tutorials.pictures(blank).values()
    assert made_from
    assert all(path.is_file() for path in made_from)


@pytest.mark.parametrize(
    ("shown", "fresh", "is_stale"),
    [
        ("A  1,043 (827–999)  0.40", "A 1,042 (828–1,001) 0.41", False),
        ("A <1%", "A 1%", False),
        ("740 days before this forecast", "1,105 days before this forecast", False),
        ("A 1,043 (827–1,319)", "A 1,043 (827–1,291)", True),
        ("A 0.40", "A 0.42", True),
        ("A 57%", "A 55%", True),
        ("from 2024-12-14", "from 2024-12-15", True),
        ("A is rising", "A is falling", True),
        ("A 1", "A 1\nB 2", True),
    ],
)
def test_rounding_is_told_from_stale_output(shown, fresh, is_stale):
    assert bool(tutorials.stale_lines(shown, fresh)) == is_stale


def test_a_tutorial_fails_with_its_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(RuntimeError, match="exited with 2"):
        tutorials.play("```sh\nhybrid check nothing.csv\n```\n")


def test_the_readme_lists_every_page():
    linked = {ROOT / path for path in re.findall(r"\]\((docs/.*?\.md)", text_of(PAGES[0]))}
    assert linked == {*PAGES[1:], *tutorials.PAGES}


@pytest.mark.parametrize("page", [*PAGES, *tutorials.PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []
