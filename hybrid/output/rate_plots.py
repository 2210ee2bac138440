"""Rₜ over time."""

from typing import TYPE_CHECKING

import pandas as pd

from hybrid.data.keys import labels_of
from hybrid.drawing import MOST_PANELS, MUTED, colour, first_of, label_axes, new_panels
from hybrid.epidemic.renewal import RENEWAL_COLUMNS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_rt(rates: pd.DataFrame) -> "Figure":
    series = list(rates.groupby(labels_of(rates), sort=False))
    shown = series[:MOST_PANELS]
    title = first_of("Rt and its 95% interval", len(shown), len(series))
    with new_panels(len(shown), title) as (figure, panels):
        for axes, (name, rows) in zip(panels, shown, strict=True):
            # Weekly data has an estimate on every seventh day only.
            known = rows.dropna(subset="rt_renewal")
            estimate, low, high = (known[column] for column in RENEWAL_COLUMNS)
            axes.fill_between(known.date, low, high, color=colour(0), alpha=0.2, linewidth=0)
            axes.plot(known.date, estimate, color=colour(0))
            axes.axhline(1, color=MUTED, linewidth=0.8, linestyle=":")
            label_axes(axes, f"{name}{': too few cases to tell' * known.empty}")
    return figure
