"""Self-contained HTML pages, in which all text is escaped."""

import base64
import io
import warnings
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hybrid import drawing
from hybrid.output import style
from hybrid.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_page(path: Path, template: str, **context: object) -> None:
    """Render a template that extends `base.html`. `path` should lie in a `staged_folder`."""
    path.write_text(_environment().get_template(template).render(context), encoding="utf-8")


def embed(figure: "Figure", description: str) -> Markup:
    """A figure as an image inside the page, with a description for those who cannot see it."""
    from matplotlib import rc_context

    svg = io.BytesIO()
    # Text is left to the browser, which has fonts for scripts that matplotlib lacks.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "hybrid"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(svg, format="svg", metadata={"Date": None})
    image = Markup('<img alt="{}" src="data:image/svg+xml;base64,{}">')
    return image.format(description, base64.b64encode(svg.getvalue()).decode())


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("hybrid.output"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(version=__version__, colour=drawing.colour)
    environment.filters.update(
        count=style.count,
        amount=style.amount,
        rounded=style.rounded,
        day_and_month=style.day_and_month,
        chance=style.chance,
        capitalised=style.capitalised,
    )
    return environment
