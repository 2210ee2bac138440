"""Run the tutorials, and put what they print and draw into their pages.

In a tutorial, `sh` blocks hold `hybrid` commands, `python` blocks share one namespace, and a block
with a `title` is a file of that name. A `text` block that follows another block is its output. A
picture is a file that the page's code saved, or, as NAME-report.png, a view of NAME/report.html.
"""

import contextlib
import io
import itertools
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "tutorials"
PAGES = sorted(FOLDER.glob("*.md"))

_STEP = re.compile(
    r'(?P<block>^```(?P<kind>sh|python|toml)(?: title="(?P<file>.+?)")?\n(?P<code>.*?)^```\n)'
    r"(?P<output>\n```text\n.*?^```\n)?",
    re.DOTALL | re.MULTILINE,
)
_DATE_OR_NUMBER = re.compile(r"\d{4}-\d\d-\d\d|(?P<number>\d+(?:,\d{3})*(?:\.(?P<decimals>\d+))?)")
_BY_THE_CLOCK = re.compile(r"[\d,]+ days before this forecast")
# Another processor rounds differently, which moves a quantile by about one sampled value.
_TOLERANCE = 0.01
_COLUMNS = "96"
_WINDOW = "1100,920"
_BROWSER_FLAGS = (
    *("--headless", "--disable-gpu", "--hide-scrollbars", "--no-first-run", "--disable-quic"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
)


def play(text: str) -> str:
    """Run a page in the current folder, and return it with fresh output."""
    namespace = {"__name__": "tutorial"}

    def step(found: re.Match[str]) -> str:
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            if found["file"]:
                Path(found["file"]).write_text(found["code"], encoding="utf-8")
            elif found["kind"] == "python":
                exec(compile(found["code"], "tutorial", "exec"), namespace)
            else:
                for line in found["code"].replace("\\\n", " ").splitlines():
                    _run(line, printed)
        output = "\n".join(line.rstrip() for line in printed.getvalue().strip("\n").splitlines())
        return found["block"] + (f"\n```text\n{output}\n```\n" if found["output"] else "")

    return _STEP.sub(step, text)


def stale_lines(shown: str, fresh: str) -> list[tuple[str, str]]:
    """The lines of a page that differ from a fresh run's by more than rounding, beside those."""
    pairs = itertools.zip_longest(shown.splitlines(), fresh.splitlines(), fillvalue="")
    return [(old, new) for old, new in pairs if not _agree(old, new)]


def _agree(old: str, new: str) -> bool:
    """The same words and dates, and numbers within the tolerance or one in their last digit."""
    (old_words, shown), (new_words, fresh) = _parsed(old), _parsed(new)
    return old_words == new_words and all(
        abs(was - now) <= max(_TOLERANCE * now, 1.001 * 10.0**-decimals)
        for (was, decimals), (now, _) in zip(shown, fresh, strict=True)
    )


def _parsed(line: str) -> tuple[list[str], list[tuple[float, int]]]:
    """Its words with a mark for each number, and those numbers with their decimal places."""
    line = _BY_THE_CLOCK.sub("", line).replace("<1%", "0%").replace(">99%", "100%")
    numbers = [
        (float(found["number"].replace(",", "")), len(found["decimals"] or ""))
        for found in _DATE_OR_NUMBER.finditer(line)
        if found["number"]
    ]
    words = _DATE_OR_NUMBER.sub(lambda found: "#" if found["number"] else found[0], line)
    return words.split(), numbers


def pictures(text: str) -> dict[str, Path]:
    """The file that each of a page's pictures is made from, by the picture's name."""
    names = re.findall(r"!\[.*?\]\(pictures/(.+?)\)", text, re.DOTALL)
    return {name: Path(name.replace("-report.png", "/report.html")) for name in names}


def _run(line: str, printed: io.StringIO) -> None:
    from hybrid.cli.main import main

    program, *arguments = shlex.split(line, comments=True)
    if program != "hybrid":
        raise ValueError(f"A tutorial can only run hybrid, not {line!r}.")
    try:
        main(arguments)
    except SystemExit as stop:
        if stop.code:
            raise RuntimeError(f"{line!r} exited with {stop.code}:\n{printed.getvalue()}") from None


def _photograph(page: Path) -> Path:
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome", "chrome"))), None)
    if browser is None:
        raise SystemExit("The pictures of reports need Chromium or Chrome on the path.")
    image = page.resolve().with_suffix(".png")
    flags = [*_BROWSER_FLAGS, f"--user-data-dir={image.with_name('profile')}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += [f"--window-size={_WINDOW}", f"--screenshot={image}", page.resolve().as_uri()]
    subprocess.run([browser, *flags], check=True, capture_output=True, timeout=120)
    return image


def main() -> None:
    from PIL import Image

    os.environ["COLUMNS"] = _COLUMNS
    for page in PAGES:
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            text = play(page.read_text(encoding="utf-8"))
            for name, source in pictures(text).items():
                with Image.open(
                    _photograph(source) if source.suffix == ".html" else source
                ) as full:
                    # A palette keeps the repository small.
                    small = full.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
                small.save(FOLDER / "pictures" / name, optimize=True)
        page.write_text(text, encoding="utf-8")
        print(f"Remade {page.name}")


if __name__ == "__main__":
    main()
