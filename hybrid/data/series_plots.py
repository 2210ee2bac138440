"""Plots of the data itself, before any forecast."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hybrid.data.days import date_index
from hybrid.data.keys import SeriesKey
from hybrid.data.published import Published
from hybrid.data.targets import published_targets
from hybrid.drawing import INK, colour, first_of, label_axes, new_panels
from hybrid.signals import TARGETS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_published(
    series: Mapping[SeriesKey, Published | None], count: int, source: str
) -> "Figure":
    """Some of a dataset's `count` series, each as the values that people plan by."""
    with new_panels(len(series), first_of(f"Reported in {source}", len(series), count)) as made:
        figure, panels = made
        for axes, (key, published) in zip(panels, series.items(), strict=True):
            if published is None:
                axes.set(title=f"{key}: nothing is reported", xticks=[], yticks=[])
                continue
            target = published.signal.main_target(published.period)
            values = pd.Series(published_targets(published)[target], date_index(published.days))
            axes.plot(values.dropna(), color=INK, linewidth=1.4)
            label_axes(axes, f"{key.place}: {TARGETS[target].title.lower()}")
    return figure


def plot_repaired(key: SeriesKey, weeks: Mapping[str, pd.DataFrame]) -> "Figure":
    """A panel for each target, from its `reported` and `repaired` values by date."""
    with new_panels(len(weeks), key.place) as (figure, panels):
        for axes, (target, values) in zip(panels, weeks.items(), strict=True):
            axes.plot(values.reported.dropna(), color=INK, linewidth=1.4, label="reported")
            if not np.allclose(values.reported, values.repaired, equal_nan=True):
                axes.plot(values.repaired, "--", color=colour(1), linewidth=1.2, label="repaired")
            label_axes(axes, TARGETS[target].title)
    return figure
