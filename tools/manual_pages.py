"""MkDocs hooks that bring the README, the changelog and the sample files into the site."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_ROOT = Path(__file__).parents[1]
_TOP_PAGES = ("README.md", "CHANGELOG.md")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for path in (*(_ROOT / name for name in _TOP_PAGES), *_ROOT.glob("examples/*/*")):
        name = path.relative_to(_ROOT).as_posix()
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """The pages are written for the repository, where docs/ lies one level below its root."""
    outside = r"\]\(\.\./(?=(?:\.\./)*(?:README\.md|CHANGELOG\.md|examples/))"
    markdown = re.sub(r"\]\(docs/" if page.file.src_uri in _TOP_PAGES else outside, "](", markdown)
    # GitHub needs a bar escaped in a table even inside code, and MkDocs would show the backslash.
    return markdown.replace("\\|", "|")
