"""How numbers, dates and lists are written for people."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from hybrid.signals import COUNT, Signal

if TYPE_CHECKING:
    import pandas as pd

_NO_WIDTH = 1e-4
"""An interval that is narrower than this share of its ends would only show rounding."""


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
    low, high = bounds["lower_95"], bounds["upper_95"]
    is_one_value = signal.unit != COUNT and math.isclose(low, high, rel_tol=_NO_WIDTH)
    width = 0 if is_one_value else high - low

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


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, this keeps the capitals of names."""
    return text[:1].upper() + text[1:]


def day_and_month(day: "pd.Timestamp") -> str:
    return f"{day.day} {day:%B}"


def chance(probability: float) -> str:
    """A probability in per cent. Sample paths cannot show that anything is certain."""
    if not math.isfinite(probability):
        return "–"
    return "<1%" if probability < 0.01 else ">99%" if probability > 0.99 else f"{probability:.0%}"
