"""A hub's file as a table and as fan charts, for a last look before it is sent."""

from typing import TYPE_CHECKING

import pandas as pd

from hybrid.drawing import MOST_PANELS, colour, first_of, label_axes, new_panels
from hybrid.errors import HybridError, suggest
from hybrid.forecasters.quantiles import BOUNDS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BOUND_AT = {level: name for name, level in BOUNDS.items()}
_OUTPUT = ["output_type", "output_type_id", "value"]


def quantile_summary(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each task. A bound is NaN where the hub does not take its level."""
    rows, tasks = table[table.output_type == "quantile"], list(table.columns.drop(_OUTPUT))
    rows = rows.assign(bound=rows.output_type_id.astype(float).round(6).map(_BOUND_AT))
    wide = rows.dropna(subset="bound").pivot(index=tasks, columns="bound", values="value")
    return wide.reindex(columns=list(BOUNDS)).rename_axis(columns=None).reset_index()


def plot_quantiles(summary: pd.DataFrame, title: str, location: str | None) -> "Figure":
    step = next((name for name in ("target_end_date", "horizon") if name in summary), None)
    if step is None or (summary := summary.dropna(subset=step)).empty:  # A peak has no date.
        raise HybridError("The file has no quantiles by date or horizon to plot. See its `table`.")
    if location is not None:
        known = list(summary["location"].unique()) if "location" in summary else []
        if location not in known:
            raise HybridError(f"The file has no location {location!r}. {suggest(location, known)}")
        summary = summary[summary["location"] == location]
    ids = summary.drop(columns=[*BOUNDS, step, "horizon"], errors="ignore")
    named = [name for name in ids if name in ("target", "location") or ids[name].nunique() > 1]
    series = list(summary.groupby(named or list(ids), sort=False, dropna=False))
    shown = series[:MOST_PANELS]
    with new_panels(len(shown), first_of(title, len(shown), len(series))) as (figure, panels):
        for axes, (names, rows) in zip(panels, shown, strict=True):
            for size, opacity in ((95, 0.16), (50, 0.3)):
                band = rows[step], rows[f"lower_{size}"], rows[f"upper_{size}"]
                axes.fill_between(*band, color=colour(0), alpha=opacity, lw=0, label=f"{size}%")
            axes.plot(rows[step], rows["median"], "o-", color=colour(0), ms=4, label="median")
            label_axes(axes, " · ".join(map(str, names)))
            ticks = [f"{x:%d %b}" if isinstance(x, pd.Timestamp) else str(x) for x in rows[step]]
            every = -(-len(ticks) // 7)
            axes.set_xticks(rows[step][::every], ticks[::every])
    return figure
