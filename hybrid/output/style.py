"""The look that every report and plot shares."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.signals import COUNT, Signal

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct under every common kind of colour blindness.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b5b00", "#777777")
INK, MUTED, GRID = "#1c2733", "#5b6875", "#e3e8ed"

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
        yield Figure(figsize=(width, height), layout="constrained")


def count(value: float) -> str:
    """A number of people: 12,345."""
    return f"{value:,.0f}" if math.isfinite(value) else "–"


def amount(value: float, signal: Signal) -> str:
    """A value in its own unit: whole if it is a count, and otherwise to three digits."""
    if signal.unit == COUNT or not math.isfinite(value):
        return count(value)
    decimals = 2 - math.floor(math.log10(max(value, signal.unit.smallest / 10)))
    return (f"{value:,.{max(decimals, 0)}f}" if value else "0") + signal.unit.suffix


def rounded(bounds: Mapping[str, float], signal: Signal) -> dict[str, str]:
    """A median and its bounds, with no more digits than the 95% interval supports."""
    width = bounds["upper_95"] - bounds["lower_95"]

    def text(value: float) -> str:
        sizes = [size for size in (width / 10, abs(value) / 10) if size > 0]
        if not (width > 0 and math.isfinite(width)) or not value:
            return amount(value, signal)
        digits = -math.floor(math.log10(max(min(sizes), signal.unit.smallest / 100)))
        shown = 0 if signal.unit == COUNT else max(digits, 0)
        return f"{round(value, digits):z,.{shown}f}{signal.unit.suffix}".replace("-", "−")

    return {name: text(value) for name, value in bounds.items()}


def listing(names: Sequence[str], most: int = 4) -> str:
    """ "A, B and C", or "A, B, C, D and 5 more"."""
    shown = [*names[:most], f"{len(names) - most:,} more"] if names[most + 1 :] else list(names)
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if shown[1:] else "".join(shown)


def day_and_month(day: "pd.Timestamp") -> str:
    return f"{day.day} {day:%B}"


def compact(value: float, _position: object = None) -> str:
    """A short axis label, such as 12.5k. It also serves as a matplotlib formatter."""
    for size, suffix in ((1e9, "B"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.9g}{suffix}"
    return np.format_float_positional(value, 9, fractional=False, trim="-")


def chance(probability: float) -> str:
    """A probability in per cent. Sample paths cannot show that anything is certain."""
    if not math.isfinite(probability):
        return "–"
    return "<1%" if probability < 0.01 else ">99%" if probability > 0.99 else f"{probability:.0%}"
