"""The record of repairs, for people to read."""

from collections.abc import Iterable
from operator import attrgetter

import pandas as pd

from hybrid.data.outbreak import Outbreak
from hybrid.data.series import Repair, Series


def summarise(repairs: Iterable[Repair]) -> list[str]:
    """One line for each kind of repair to each series."""
    groups: dict[tuple[str, str], list[Repair]] = {}
    for repair in repairs:
        groups.setdefault((repair.series, repair.kind), []).append(repair)
    return [_line(group) for group in groups.values()]


def _line(group: list[Repair]) -> str:
    first, last = min(repair.first for repair in group), max(repair.last for repair in group)
    span = f"{first:%Y-%m-%d}" if first == last else f"{first:%Y-%m-%d} to {last:%Y-%m-%d}"
    times = f", {len(group)} times" if len(group) > 1 else ""
    people = f", {size:,.0f} people" if (size := sum(repair.size for repair in group)) else ""
    return f"{group[0].series}, {span}{times}{people}: {group[0].description}"


def repairs_table(series: Iterable[Series | Outbreak]) -> pd.DataFrame:
    """One row a repair. `with_series_columns` readies it for users."""
    fields = ("series", "kind", "first", "last", "size", "description")
    rows = [
        (one.key.location, *attrgetter(*fields)(repair), one.key.group or "")
        for one in series
        for repair in one.repairs
    ]
    return pd.DataFrame(rows, columns=["location", *fields, "group"])
