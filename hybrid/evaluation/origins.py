"""The origins of a backtest: the last day that each round of forecasts may use."""

from collections.abc import Iterable

import pandas as pd

from hybrid.data.days import Day, day_number, timestamp
from hybrid.errors import HybridError

_DEFAULT_STEP = "7"


def parse_origins(origins: Day | Iterable[Day]) -> list[pd.Timestamp]:
    """Rising dates from "FROM:TO:STEP", from one date, or from several."""
    if isinstance(origins, str) and ":" in origins:
        return [timestamp(day) for day in _parse_range(origins)]
    given = [origins] if isinstance(origins, str) or not isinstance(origins, Iterable) else origins
    days = {day_number(day, "--origins") for day in given}
    if not days:
        raise HybridError("No origin was given. Give at least one date, or FROM:TO:STEP.")
    return [timestamp(day) for day in sorted(days)]


def _parse_range(text: str) -> range:
    first, last, *rest = text.split(":")
    step = rest[0].strip() if rest else _DEFAULT_STEP
    if len(rest) > 1 or not step.isdecimal() or int(step) < 1:
        raise HybridError(
            f"--origins {text} is not FROM:TO:STEP with a step of at least one day. "
            "Write it like 2021-03-07:2021-06-27:7."
        )
    days = range(day_number(first, "--origins"), day_number(last, "--origins") + 1, int(step))
    if not days:
        raise HybridError(f"--origins {text} ends before it starts. Put the earlier date first.")
    return days
