"""What tells one series from another, and the columns that say so in a table."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from hybrid.errors import Failure, series_label


class SeriesKey(NamedTuple):
    """A location, a group and a signal. A location's deaths and recoveries go with its cases."""

    location: str
    group: str | None = None
    signal: str = "cases"

    def __str__(self) -> str:
        return series_label(*self)

    @property
    def place(self) -> str:
        """The location and the group."""
        return series_label(self.location, self.group)

    def failure(self, reason: str, model: str | None = None) -> Failure:
        return Failure(self.location, reason, model, self.group, self.signal)


def series_columns(keys: Iterable[SeriesKey]) -> list[str]:
    """The columns besides `location` that these series need. Plain cases need none."""
    distinct = {(key.group, key.signal) for key in keys}
    has_groups = any(group is not None for group, _ in distinct)
    return ["group"] * has_groups + ["signal"] * any(signal != "cases" for _, signal in distinct)


def labels_of(table: pd.DataFrame) -> pd.Series:
    """The name of each row's series, in a table as users get it."""
    full = table.assign(group=table.get("group", ""), signal=table.get("signal", "cases"))
    return pd.Series(map(series_label, full.location, full.group, full.signal), table.index)


def with_series_columns(table: pd.DataFrame, needed: Sequence[str]) -> pd.DataFrame:
    """A table as users get it: `group` and `signal` come last, and only where `needed`."""
    others = [name for name in table if name not in ("group", "signal")]
    return table[[*others, *(name for name in needed if name in table)]]
