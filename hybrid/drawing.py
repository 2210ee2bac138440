"""The look that every plot shares. matplotlib loads when the first figure is made."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct under every common kind of colour blindness.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b5b00", "#777777")
INK, MUTED, GRID = "#1c2733", "#5b6875", "#e3e8ed"
MOST_PANELS = 8

_MATPLOTLIB: Any = {
    "axes.edgecolor": MUTED,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.labelcolor": MUTED,
    "axes.prop_cycle": f"cycler('color', {[colour[1:] for colour in PALETTE]})",
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "date.converter": "concise",
    "font.size": 9.5,
    "grid.color": GRID,
    "legend.frameon": False,
    "text.color": INK,
    "text.parse_math": False,  # A region named "$x$" stays text.
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "ytick.left": False,
}


def colour(position: int) -> str:
    return PALETTE[position % len(PALETTE)]


@contextmanager
def new_figure(width: float = 6.0, height: float = 3.4) -> Iterator["Figure"]:
    """A figure, in inches, to draw on inside the block. It needs no display and no closing."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_MATPLOTLIB):
        figure = Figure(figsize=(width, height), layout="constrained")
        # A notebook shows a figure by itself only if pyplot made it, or if it has this method.
        vars(figure)["_repr_png_"] = partial(_as_png, figure)
        yield figure


def _as_png(figure: "Figure") -> bytes:
    figure.savefig(image := io.BytesIO(), format="png")
    return image.getvalue()


def compact(value: float, _position: object = None) -> str:
    """A short axis label, such as 12.5k. It also serves as a matplotlib formatter."""
    for size, suffix in ((1e9, "B"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.9g}{suffix}"
    return np.format_float_positional(value, 9, fractional=False, trim="-")


def label_axes(axes: "Axes", title: str) -> None:
    """For values over time, from zero, with dates that do not collide in a small panel."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    axes.set(title=title, ylim=(0, None), xmargin=0.01)
    axes.yaxis.set_major_formatter(compact)
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))


@contextmanager
def new_panels(count: int, title: str) -> Iterator[tuple["Figure", list["Axes"]]]:
    """A titled figure with so many panels, two abreast, and one legend for all that is labelled."""
    columns = min(count, 2)
    rows = -(-count // columns)
    with new_figure(2 + 4.5 * columns, 1 + 2.5 * rows) as figure:
        panels = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
        yield figure, panels
        figure.suptitle(title, x=0.01, ha="left", size=13, weight="bold")
        if entries := legend_entries(panels):
            figure.legend(entries.values(), entries, loc="outside lower center", ncols=2 * columns)


def legend_entries(panels: Iterable["Axes"]) -> dict[str, "Artist"]:
    """Each label once, with what it stands for."""
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in panels)
    return {label: handle for pair in pairs for handle, label in pair}


def first_of(title: str, shown: int, count: int) -> str:
    """A title that admits to the series which were left out."""
    return title if shown == count else f"{title}: the first {shown} of {count:,} series"
