"""Days as whole numbers since 1970, which is how the reading and the repairs count them."""

from datetime import date
from typing import TypeAlias

import numpy as np
import pandas as pd

from hybrid.errors import HybridError
from hybrid.types import Indices

Day: TypeAlias = str | date | np.datetime64

_EPOCH = date(1970, 1, 1).toordinal()


def day_number(day: Day, option: str) -> int:
    """The day that the user gave for `option`. Text must be ISO, as 01/02 has two readings."""
    try:
        moment = date.fromisoformat(day.strip()[:10]) if isinstance(day, str) else day
        if not isinstance(moment, date):
            moment = moment.astype("datetime64[D]").item()
        return moment.toordinal() - _EPOCH
    except (ValueError, AttributeError):
        raise HybridError(f"{option} {day} is not a date. Write it as YYYY-MM-DD.") from None


def iso(day: int | np.integer) -> str:
    return str(np.datetime64(int(day), "D"))


def timestamp(day: int | np.integer) -> pd.Timestamp:
    return pd.Timestamp(np.datetime64(int(day), "D").astype("datetime64[us]"))


def date_index(days: Indices) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(days.astype("datetime64[D]").astype("datetime64[us]"))
